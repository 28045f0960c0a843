from spa_elc.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
