"""A JupyterHub for one class on one Linux machine. docs/classroom.md says how to install it.

Students log in with their accounts on the machine, and each finds the lessons in their home.
"""

import os
import shlex
import sys
from pathlib import Path

c = get_config()  # noqa: F821

PROGRAMS = Path(sys.executable).parent
FOLDER = "queueing-course"


def accounts(file: str) -> set[str]:
    """The user names in a file of the folder where the hub is started, one on each line."""
    return set(Path(file).read_text(encoding="utf-8-sig").split())


# Only this machine can reach the hub. Put a web server with HTTPS in front of it.
c.JupyterHub.bind_url = "http://127.0.0.1:8000"
# When a whole class starts its kernels at once, the proxy's usual 20 seconds are too few.
c.ConfigurableHTTPProxy.command = [
    str(PROGRAMS / "configurable-http-proxy"),
    "--proxy-timeout=300000",
]

c.Authenticator.allowed_users = accounts("students.txt")
c.Authenticator.admin_users = accounts("instructors.txt")

# Each start copies the lessons that a student lacks, as that student, and keeps their edits.
copy_lessons = f'{shlex.quote(sys.executable)} -m qlib "$HOME/{FOLDER}" --copy-only'
c.Spawner.cmd = ["/bin/sh", "-c", f'{copy_lessons}; exec "$@"', "sh", "jupyterhub-singleuser"]
c.Spawner.default_url = f"/lab/tree/{FOLDER}/00_start_here.ipynb"
c.Spawner.environment = {
    "PATH": os.pathsep.join([str(PROGRAMS), "/usr/local/bin", os.defpath]),
    # One thread each, or a class's linear algebra fights over the cores.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}
c.Spawner.args = [
    # Last week's lesson, left open in a tab, would otherwise keep its memory.
    "--MappingKernelManager.cull_idle_timeout=3600",
    "--MappingKernelManager.cull_connected=True",
    # Students share the machine, so nobody else may listen to a kernel.
    "--MappingKernelManager.transport_encryption=auto",
]

# A whole class logs in within a minute.
c.JupyterHub.concurrent_spawn_limit = 300
c.Spawner.start_timeout = 300
c.Spawner.http_timeout = 300

# Stop a student's server after two idle hours. Saved work stays in their home.
c.JupyterHub.services = [
    {
        "name": "idle-culler",
        "command": [sys.executable, "-m", "jupyterhub_idle_culler", "--timeout=7200"],
    }
]
c.JupyterHub.load_roles = [
    {
        "name": "idle-culler",
        "services": ["idle-culler"],
        "scopes": ["list:users", "read:users:activity", "read:servers", "delete:servers"],
    }
]
