from hifst.cli import main

main()
