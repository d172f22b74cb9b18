from loadfolio.cli.main import main

main()
