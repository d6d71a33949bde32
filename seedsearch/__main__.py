from seedsearch.cli.main import main

main()
