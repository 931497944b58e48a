"""A Debian virtual machine with no network, which runs one script and switches itself off.

Building it needs root, debootstrap, mke2fs, qemu-system-x86_64 and Python 3.11.
"""

import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = "systemd,systemd-sysv,udev,dbus,linux-image-amd64,python3,python3-venv,sudo"
USER = "pi"
UNIT = """[Unit]
After=multi-user.target
[Service]
ExecStart=/bin/bash /root/trial
ExecStopPost=/bin/systemctl poweroff --force
StandardOutput=tty
StandardError=tty
TTYPath=/dev/ttyS0
[Install]
WantedBy=multi-user.target
"""


def _run(*command: object) -> None:
    subprocess.run([str(each) for each in command], check=True, stdout=subprocess.DEVNULL)


def build(folder: Path, debian: Path, script: str) -> None:
    """`debian` keeps the bare system from one run to the next."""
    if not (debian / "boot").exists():
        _run("debootstrap", "--variant=minbase", f"--include={PACKAGES}", "bookworm", debian)
    tree = folder / "tree"
    _run("cp", "--archive", debian, tree)
    _run("chroot", tree, "useradd", "--create-home", "--shell", "/bin/bash", USER)
    _copy_checkout(checkout := tree / "home" / USER / "grebe")
    _run("chroot", tree, "chown", "--recursive", f"{USER}:", f"/home/{USER}")
    pip = sys.executable, "-m", "pip", "--python", _python_like_that_of(debian)
    wheels = "wheel", "--quiet", "--constraint", ROOT / "constraints.txt"
    _run(*pip, *wheels, "--wheel-dir", tree / "wheels", checkout, "hatchling")
    files = {
        "etc/pip.conf": "[global]\nno-index = true\nfind-links = /wheels\n",
        "etc/sudoers.d/trial": f"{USER} ALL=(ALL) NOPASSWD: ALL\n",
        "etc/hostname": "localhost\n",
        "etc/hosts": "127.0.0.1 localhost\n",
        "etc/systemd/system/trial.service": UNIT,
        "root/trial": script,
    }
    for name, text in files.items():
        (tree / name).write_text(text)
    _run("chroot", tree, "systemctl", "--quiet", "enable", "trial")
    _run("chroot", tree, "systemctl", "--quiet", "mask", "serial-getty@ttyS0")
    _run("mke2fs", "-q", "-t", "ext4", "-d", tree, folder / "disk.img", "5G")
    shutil.rmtree(tree)


def boot_command(folder: Path, debian: Path, terminals: Sequence[Path]) -> list[str]:
    """Its console is standard output, and the terminals are its /dev/ttyS1 and onward."""
    command = ["qemu-system-x86_64", "-accel", "tcg", "-cpu", "max", "-smp", "2", "-m", "2048"]
    command += ["-nic", "none", "-display", "none", "-monitor", "none", "-no-reboot"]
    command += ["-kernel", str(next(debian.glob("boot/vmlinuz-*")))]
    command += ["-initrd", str(next(debian.glob("boot/initrd.img-*")))]
    command += ["-append", "root=/dev/vda rw console=ttyS0 quiet 8250.nr_uarts=8"]
    command += ["-drive", f"file={folder / 'disk.img'},format=raw,if=virtio,cache=unsafe"]
    command += ["-serial", "stdio"]
    for number, terminal in enumerate(terminals):
        command += ["-chardev", f"serial,id=port{number},path={terminal}"]
        command += ["-device", f"pci-serial,chardev=port{number}"]
    return command


def _python_like_that_of(debian: Path) -> str:
    """The wheels are chosen on this computer, and must suit the virtual machine's Python."""
    name = (debian / "usr" / "bin" / "python3").readlink().name
    if (python := shutil.which(name)) is None:
        sys.exit(f"error: the virtual machine's wheels need {name} on this computer's path")
    return python


def _copy_checkout(to: Path) -> None:
    listed = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listed, cwd=ROOT, text=True).splitlines():
        if (ROOT / name).exists():
            (to / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, to / name)
