# Entity patterns for tokenized, cased German to English. Copy this file and adapt it.
version: 1
tables:
  months:
    Januar: January
    Februar: February
    März: March
    April: April
    Mai: May
    Juni: June
    Juli: July
    August: August
    September: September
    Oktober: October
    November: November
    Dezember: December
  titles: {Herr: Mr, Herrn: Mr, Frau: Ms, Doktor: Dr}
entities:
  Number:
    - {source: '\d+', max_words: 1}
    - {source: '(\d+),(\d+)', target: '{1}.{2}', max_words: 1}
    - {source: '(\d{1,3})\.(\d{3})', target: '{1},{2}', max_words: 1}
  Date:
    - {source: '(\d\d?) ?\. (\w+)', target: '{2:months} {1}'}
    - {source: '(\d\d?) ?\. (\w+) (\d{4})', target: '{2:months} {1} , {3}'}
  Name:
    - {source: '(\w+) ([A-ZÄÖÜ]\w+)', target: '{1:titles} {2}'}
  Byline:
    - {source: '([A-ZÄÖÜ]\w+) \( (\w+) \) [-–]', target: '{1} ( {2} ) -'}
