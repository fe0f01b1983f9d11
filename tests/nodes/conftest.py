"""Each test gets a client in a namespace of its own, and the nodes that it starts are ended."""

import pytest
import rclpy
from client import Client


@pytest.fixture(scope="session", autouse=True)
def context():
    rclpy.init()
    yield
    rclpy.try_shutdown()


@pytest.fixture
def ros(tmp_path):
    client = Client(tmp_path)
    yield client
    client.close()
