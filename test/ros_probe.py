"""The test's own ROS node, and the processes that it starts."""

import os
import subprocess
import sys
import threading
import time
from unittest import mock

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data

from ehwsn_ros.bringup.supervisor import node_command
from ehwsn_ros.ros.runtime.dds import udp_settings


def until(condition, what="a condition", timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"timed out waiting for {what}"
        time.sleep(0.01)
    return value


def result_of(future, timeout_s=60):
    until(future.done, "a response", timeout_s)
    return future.result()


class Probe:
    def __init__(self, name="probe"):
        self._name = name

    def __enter__(self):
        self.context = rclpy.Context()
        self.context.init()
        with mock.patch.dict(os.environ, udp_settings(os.environ)):  # tests kill its peers
            self.node = rclpy.create_node(self._name, context=self.context)
        self.processes = []
        self._clients = {}
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)
        self._spinning = True
        self._thread = threading.Thread(target=self._spin)
        self._thread.start()
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
        self._spinning = False
        self._thread.join()
        self.node.destroy_node()
        self.context.try_shutdown()

    def _spin(self):
        while self._spinning:
            self._executor.spin_once(0.05)

    def run(self, command, **options):
        self.processes.append(subprocess.Popen(list(map(str, command)), **options))
        return self.processes[-1]

    def start(self, name, **parameters):
        return self.run(node_command(name, parameters))

    def start_script(self, path, *arguments):
        return self.run([sys.executable, path, *arguments])

    def listen(self, kind, topic, qos=qos_profile_sensor_data):
        """A list that grows as messages arrive."""
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def client(self, kind, name):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
            until(self._clients[name].service_is_ready, name)
            time.sleep(0.5)  # the server's side of the match may lag ours
        return self._clients[name]

    def response_to(self, send, *arguments):
        """An action client drops a response that comes while another thread is still sending."""
        return result_of(result_of(self._executor.create_task(send, *arguments)))

    def call(self, kind, name, **fields):
        return result_of(self.client(kind, name).call_async(kind.Request(**fields)))
