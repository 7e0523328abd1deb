"""`python -m hrvrepro` is the `hrvrepro` command."""

from hrvrepro.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
