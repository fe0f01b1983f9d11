"""An rclpy client that starts the real nodes and talks to them over DDS."""

import itertools
import os
import signal
import subprocess
import time
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import ListParameters, SetParameters
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

ROOT = Path(__file__).resolve().parents[2]
RELIABLE = QoSProfile(depth=100)
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
BEST_EFFORT = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
LOCKSTEP = {"use_sim_time": "true", "lockstep": "true"}
OK, WARN, ERROR = range(3)
# Each node, and the parameters that it cannot start without.
NODES = {"planner": {"tether_length": 5}, "follower": {}, "sim": {"tether_length": 5}}
NAMES = itertools.count()


def rules(parameters):
    return [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]


def parameter_messages(values):
    return [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]


class BareNode(Node):
    """A node with no services and no QoS events, each of which rclpy would poll at every spin."""

    def __init__(self, name, namespace):
        # rclpy 7.1.6 can crash when it destroys this service.
        quiet = [Parameter("start_type_description_service", value=False)]
        super().__init__(
            name, namespace=namespace, parameter_overrides=quiet, start_parameter_services=False
        )

    def create_publisher(self, *arguments, **options):
        none = PublisherEventCallbacks(use_default_callbacks=False)
        return super().create_publisher(*arguments, **{"event_callbacks": none, **options})

    def create_subscription(self, *arguments, **options):
        none = SubscriptionEventCallbacks(use_default_callbacks=False)
        return super().create_subscription(*arguments, **{"event_callbacks": none, **options})


class Process:
    """One running node."""

    def __init__(self, client, name, command):
        self.client, self.name = client, name
        self.log_file = client.folder / f"{next(NAMES)}.log"
        with self.log_file.open("w") as log:
            self.popen = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)
        self.first_report = len(client.reports)
        self.services = {}

    def log(self):
        return self.log_file.read_text()

    def warnings(self):
        """All but that of an answer which Fast DDS dropped, and for which `call` asks again."""
        lines = self.log().splitlines()
        return [line for line in lines if "WARN" in line and "cannot answer" not in line]

    def reports(self):
        """Its diagnostics so far, each a dict of its values, level, message and time."""
        return [r for r in self.client.reports[self.first_report :] if r["name"] == self.name]

    def status(self, containing="", timeout=15, **wanted):
        """Waits until its latest status has these values and this text."""

        def matching():
            last = (self.reports() or [{}])[-1]
            same = all(last.get(key) == value for key, value in wanted.items())
            return same and containing in last.get("message", "") and last

        return self.client.wait(matching, timeout)

    def call(self, kind, service, **fields):
        if service not in self.services:
            self.services[service] = self.client.node.create_client(kind, f"{self.name}/{service}")
        self.client.wait(self.services[service].service_is_ready)
        # Fast DDS drops an answer that is ready before it has matched the client, so ask again.
        futures, deadline = [], time.monotonic() + 15
        while not any(future.done() for future in futures):
            assert time.monotonic() < deadline, f"{service} does not answer\n{self.log()}"
            futures.append(self.services[service].call_async(kind.Request(**fields)))
            again = time.monotonic() + 1
            self.client.wait(lambda t=again: futures[-1].done() or time.monotonic() > t)
        return next(future.result() for future in futures if future.done())

    def discover(self):
        """Waits until it knows of every publisher and subscription that the client has now.

        DDS announces them in order, so an answer to a service client made after them proves it.
        """
        if old := self.services.pop("list_parameters", None):
            self.client.node.destroy_client(old)
        self.call(ListParameters, "list_parameters")

    def try_set(self, **values):
        return self.call(
            SetParameters, "set_parameters", parameters=parameter_messages(values)
        ).results

    def set(self, **values):
        assert [result.reason for result in self.try_set(**values)] == [""] * len(values)

    def end(self, number=signal.SIGTERM):
        """Signals it, and returns its exit status and how long it took to end."""
        began = time.monotonic()
        self.popen.send_signal(number)
        self.client.wait(lambda: self.popen.poll() is not None)
        return self.popen.returncode, time.monotonic() - began

    def cpu_seconds(self):
        threads = Path(f"/proc/{self.popen.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9

    def heap_kib(self):
        status = Path(f"/proc/{self.popen.pid}/status").read_text()
        return int(status.split("RssAnon:")[1].split()[0])


class Client:
    def __init__(self, folder):
        self.folder = folder
        self.namespace = f"/t{os.getpid()}_{next(NAMES)}"
        self.node = BareNode("client", self.namespace)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.processes, self.reports = [], []
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self.take, RELIABLE)

    def take(self, message):
        for status in message.status:
            report = {pair.key: pair.value for pair in status.values}
            report.update(
                name=status.name,
                level=ord(status.level),
                message=status.message,
                stamp=message.header.stamp,
                at=time.monotonic(),
            )
            self.reports.append(report)

    def adopt(self, name, command):
        self.processes.append(Process(self, name, command))
        return self.processes[-1]

    def start(self, node, *arguments, namespace=None, **parameters):
        """Starts a node, with a /clock and a /tf of its own, so that tests share neither."""
        namespace = namespace or self.namespace
        remaps = ["-r", f"__ns:={namespace}"]
        for topic in ("/clock", "/tf", "/tf_static"):
            remaps += ["-r", f"{topic}:={self.namespace}{topic}"]
        command = [f"{node}_node", "--ros-args", *remaps, *map(str, arguments), *rules(parameters)]
        return self.adopt(f"{namespace}/{node}", command)

    def publisher(self, kind, topic, qos=RELIABLE, readers=1):
        """A publisher, once it has matched this many subscriptions."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.wait(lambda: publisher.get_subscription_count() >= readers)
        # The readers must have matched it in turn, since a best-effort message does not wait.
        for process in self.processes:
            if process.popen.poll() is None:
                process.discover()
        return publisher

    def listen(self, kind, topic, qos=RELIABLE):
        """A list that grows by each message on the topic."""
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def wait(self, condition, timeout=15):
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            logs = (f"--- {p.name}\n{p.log()[-3000:]}" for p in self.processes)
            assert time.monotonic() < deadline, "timed out\n" + "\n".join(logs)
            self.executor.spin_once(timeout_sec=0.01)
        return result

    def spin(self, seconds):
        deadline = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() >= deadline, seconds + 60)

    def now(self):
        return time.time()

    def close(self):
        running = [process.popen for process in self.processes if process.popen.poll() is None]
        for popen in running:
            os.killpg(popen.pid, signal.SIGINT)
        try:
            for popen in running:
                popen.wait(10)
        finally:
            for popen in running:
                popen.kill()
            self.executor.shutdown()
            self.node.destroy_node()
        assert not any("panicked" in process.log() for process in self.processes)
