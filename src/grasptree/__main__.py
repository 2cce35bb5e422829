from grasptree.cli import main

main()
