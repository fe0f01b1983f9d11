"""The real firmware in its own simulator, where ARDUCOPTER or PX4 names its binary.

The binary must lie where its build put it, since its default parameters are found from there. It
keeps its own time, so it is stopped whenever it is ahead of the test's clock.
"""

import os
import select
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest

from .common import HOME, LINK, PILOT, STEP, Speaker, local, mav

TRUTH = 2
# It runs no faster than this many times real time, so that it cannot get far before it is stopped.
SPEED_UP = 5


class Firmware:
    is_real = True
    system = 1

    def __init__(self, firmware, folder):
        self.firmware, variable = firmware, firmware.upper()
        if not os.environ.get(variable):
            pytest.skip(f"{variable} does not name a binary of the real firmware")
        if len(Path("/proc/net/route").read_text().splitlines()) > 1:
            pytest.skip("real firmware opens ports, so it runs only in a network of its own")
        self.binary, self.folder = Path(os.environ[variable]).resolve(), folder / firmware
        self.folder.mkdir()
        self.sockets = [socket.socket(type=socket.SOCK_DGRAM) for _ in (LINK, PILOT, TRUTH)]
        for end in self.sockets:
            end.bind(("127.0.0.1", 0))
            end.setblocking(False)
        self.truth = [0.0] * 3
        self.start()

    def start(self, attempts=3):
        self.peers, self.received = [None] * 3, [b""] * 3
        self.observer, self.time, self.clock = Speaker(200, 1), None, None
        ports = [end.getsockname()[1] for end in self.sockets]
        command, environment = getattr(self, self.firmware)(ports)
        with (self.folder / "output").open("a") as log:
            self.popen = subprocess.Popen(
                command,
                cwd=self.folder,
                env=os.environ | environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.run_until(lambda: self.time is not None or attempts > 1 and self.popen.poll())
        self.clock = self.time
        if self.time is None:
            # On a busy machine PX4's start-up script can run before its own socket is open.
            self.start(attempts - 1)

    def arducopter(self, ports):
        defaults = self.binary.parents[3] / "Tools/autotest/default_params/copter.parm"
        (self.folder / "own.parm").write_text("LOG_BACKEND_TYPE 0\nSIM_BATT_CAP_AH 0\n")
        command = [self.binary, "--model", "+", "--speedup", str(SPEED_UP)]
        command += ["--home", ",".join(map(str, (*HOME, 0))), "--defaults", f"{defaults},own.parm"]
        for number, port in enumerate(ports):
            command += [f"--serial{number}", f"udpclient:127.0.0.1:{port}"]
        return command, {}

    def px4(self, ports):
        # Its start-up script takes these two from the path, in place of its own.
        links = [
            f"mavlink start -x -u {20000 + number} -o {port} -t 127.0.0.1 -r 400000 -m custom"
            + (" -f" if number != TRUTH else "")
            for number, port in enumerate(ports)
        ]
        for stream in ("HIL_STATE_QUATERNION", "ATTITUDE"):
            links.append(f"mavlink stream -u {20000 + TRUTH} -s {stream} -r 50")
        (self.folder / "px4-rc.mavlink").write_text("\n".join(links) + "\n")
        parameters = {
            "SIH_LOC_LAT0": round(HOME[0] * 1e7),
            "SIH_LOC_LON0": round(HOME[1] * 1e7),
            "SIH_LOC_H0": HOME[2],
            "MAV_SYS_ID": self.system,
            "SDLOG_MODE": -1,
            "EKF2_MULTI_IMU": 0,
            "SENS_IMU_MODE": 1,
            "SIM_BAT_MIN_PCT": 90,
            # The test's pilot has no sticks.
            "COM_RC_IN_MODE": 4,
        }
        lines = (f"param set {name} {value}\n" for name, value in parameters.items())
        (self.folder / "px4-rc.params").write_text("".join(lines))
        environment = {
            "PATH": f"{self.folder}:{os.environ['PATH']}",
            "PX4_SIM_MODEL": "sihsim_quadx",
            "PX4_SIM_SPEED_FACTOR": str(SPEED_UP),
        }
        instance = str(1 + os.getpid() % 200)
        return [
            self.binary,
            "-d",
            "-i",
            instance,
            "-w",
            ".",
            self.binary.parents[1] / "etc",
        ], environment

    def run_until(self, condition):
        deadline = time.monotonic() + 120
        self.receive(0)
        if not condition():
            self.popen.send_signal(signal.SIGCONT)
            while not condition():
                is_alive = self.popen.poll() is None and time.monotonic() < deadline
                assert is_alive or condition(), (self.folder / "output").read_text()[-3000:]
                self.receive(1)
            self.popen.send_signal(signal.SIGSTOP)

    def receive(self, timeout):
        while ready := select.select(self.sockets, [], [], timeout)[0]:
            timeout = 0
            for end in ready:
                port = self.sockets.index(end)
                data, self.peers[port] = end.recvfrom(65536)
                if port == TRUTH:
                    self.observe(data)
                else:
                    self.received[port] += data

    def observe(self, data):
        for message in self.observer.parse(data):
            kind = message.get_type()
            if kind == "HEARTBEAT" and self.time is None and self.firmware == "arducopter":
                for stream in (mav.MAVLINK_MSG_ID_SIM_STATE, mav.MAVLINK_MSG_ID_ATTITUDE):
                    self.observer.command_long_send(1, 1, 511, 0, stream, 25000, 0, 0, 0, 0, 0)
                self.write(TRUTH, self.observer.take())
            elif kind == "ATTITUDE":
                self.time = message.time_boot_ms / 1e3
            elif kind == "SIM_STATE":
                self.truth = [*local(message.lat_int, message.lon_int), message.alt - HOME[2]]
            elif kind == "HIL_STATE_QUATERNION":
                self.truth = [*local(message.lat, message.lon), message.alt / 1e3 - HOME[2]]

    def step(self):
        self.clock += STEP
        self.run_until(lambda: self.time >= self.clock - 1e-3)

    def read(self, port):
        data, self.received[port] = self.received[port], b""
        return data

    def write(self, port, data):
        if data and self.peers[port]:
            self.sockets[port].sendto(data, self.peers[port])

    def stop(self):
        if self.popen.poll() is None:
            os.killpg(self.popen.pid, signal.SIGKILL)
        self.popen.wait()

    def reboot(self):
        self.stop()
        self.receive(0)
        self.start()

    def close(self):
        self.stop()
        for end in self.sockets:
            end.close()
