"""Each test gets a client in a namespace of its own, and the nodes that it starts are ended."""

import importlib.util

import pytest
import rclpy
from client import BareNode, Client

if importlib.util.find_spec("pymavlink"):
    from drones.fixtures import airfield, autopilot  # noqa: F401


@pytest.fixture(scope="session", autouse=True)
def context():
    rclpy.init()
    # DDS is closed with the last node, and Fast DDS can deadlock if a peer is closing just then.
    keeper = BareNode("keeper", "/")
    yield
    keeper.destroy_node()
    rclpy.try_shutdown()


@pytest.fixture
def ros(tmp_path):
    client = Client(tmp_path)
    yield client
    client.close()
