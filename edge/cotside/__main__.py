from cotside.cli import main

main(prog_name="cotside")
