"""`python -m qlib [FOLDER]` copies the lessons to a folder and opens JupyterLab there."""

from qlib.teach.start import main

if __name__ == "__main__":
    main()
