"""The command's entry. It imports nothing until it can answer Ctrl-C."""


def run() -> None:
    try:
        from exactul.cli import main

        main(prog_name="exactul")
    except KeyboardInterrupt:
        raise SystemExit(130) from None


if __name__ == "__main__":
    run()
