// Lines, tokens and numbers of a block of text that hifst.text has already decoded and cleaned.
#pragma once

#include <charconv>
#include <cmath>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace hifst {

using Tokens = std::vector<std::string_view>;

// What is wrong with the current line; `for_each_line` adds the line's number.
struct BadLine : std::runtime_error {
  using std::runtime_error::runtime_error;
  int64_t line = 0;
};

inline std::string quoted(std::string_view token) {
  size_t size = std::min<size_t>(token.size(), 60);
  while (size && size < token.size() && (token[size] & 0xc0) == 0x80) --size;  // whole characters
  return "'" + std::string(token.substr(0, size)) + (size < token.size() ? "...'" : "'");
}

// The blanks are those of hifst.text.words.split.
inline void split(std::string_view line, Tokens& tokens) {
  auto blank = [](char c) { return c <= ' ' && (c == ' ' || c == '\t' || c == '\r'); };
  tokens.clear();
  for (const char *at = line.data(), *end = at + line.size(); at < end; ++at) {
    const char* first = at;
    while (at < end && !blank(*at)) ++at;
    if (at > first) tokens.emplace_back(first, at - first);
    if (at == end) break;
  }
}

// Calls `read` with the tokens of each line that has any.
template <class Read>
void for_each_line(std::string_view text, int64_t line, Read read) {
  Tokens tokens;
  for (size_t at = 0; at < text.size(); ++line) {
    size_t end = std::min(text.find('\n', at), text.size());
    split(text.substr(at, end - at), tokens);
    at = end + 1;
    try {
      if (!tokens.empty()) read(tokens);
    } catch (BadLine& error) {
      error.line = line;
      throw;
    }
  }
}

inline bool parse(std::string_view token, int& value) {
  auto [end, error] = std::from_chars(token.data(), token.data() + token.size(), value);
  return error == std::errc() && end == token.data() + token.size();
}

inline bool parse(std::string_view token, double& value) {
#ifdef __cpp_lib_to_chars
  auto [last, error] = std::from_chars(token.data(), token.data() + token.size(), value);
  if (error == std::errc()) return last == token.data() + token.size();
#endif
  std::string copy(token);  // a leading plus, an underflow, or a library without the above
  char* end;
  value = std::strtod(copy.c_str(), &end);
  return !copy.empty() && end == copy.c_str() + copy.size();
}

// At most `places` decimal places, and no zeros at the end.
inline void append_decimal(std::string& text, double value, int places) {
  int64_t unit = 1;
  for (int i = 0; i < places; ++i) unit *= 10;
  int64_t scaled = std::llround(std::abs(value) * unit);
  char digits[24];
  if (value < 0 && scaled) text += '-';
  text.append(digits, std::to_chars(digits, digits + sizeof digits, scaled / unit).ptr);
  if ((scaled %= unit)) text += '.';
  for (; scaled; scaled %= unit) text += char('0' + scaled / (unit /= 10));
}

}  // namespace hifst
