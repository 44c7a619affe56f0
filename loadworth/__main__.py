"""python -m loadworth"""

from loadworth.orchestration.cli import main

if __name__ == "__main__":
    main()
