from muhur.cli import main

main()
