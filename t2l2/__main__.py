"""`python -m t2l2` is the `t2l2` command."""

from t2l2.cli.app import main

if __name__ == "__main__":
    main()
