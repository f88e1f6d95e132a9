from optplat.cli.main import run

run()
