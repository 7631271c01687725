import sys
from pathlib import Path

from qlib.teach.files import CommandError
from qlib.teach.refresh import refresh

try:
    for name in sys.argv[2:]:
        print(name, "saved" if refresh(Path(name)) else "unchanged")
except CommandError as error:
    sys.exit(str(error))
