from agreeable_cli import main

main()
