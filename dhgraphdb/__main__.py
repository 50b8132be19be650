"""`python -m dhgraphdb` is the command line."""

from dhgraphdb.cli.app import main

if __name__ == "__main__":
    main()
