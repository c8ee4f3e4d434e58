from covolume.cli import main

main()
