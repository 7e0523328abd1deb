"""`python -m hrvrepro` is the `hrvrepro` command."""

from hrvrepro_runner.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
