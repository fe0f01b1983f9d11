"""Builds the messages that tests send, and reads those that they get."""

import math

from builtin_interfaces.msg import Duration, Time
from client import LATCHED, RELIABLE
from geometry_msgs.msg import PoseStamped, Transform, TransformStamped, Twist
from nav_msgs.msg import Odometry, Path
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage
from trajectory_msgs.msg import MultiDOFJointTrajectory as Trajectory
from trajectory_msgs.msg import MultiDOFJointTrajectoryPoint


def out_and_back(far=12.0):
    """With a 5 m tether this takes (far - 6) / 10 m/s, and one turn."""
    return [(0, 0, 0, 4), (10, far, 0, 4), (20, 0, 0, 4)]


def stamp(seconds, kind=Time):
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return kind(sec=sec, nanosec=nanosec)


def seconds(time):
    return time.sec + time.nanosec / 1e9


def put(target, x, y, z=0):
    target.x, target.y, target.z = float(x), float(y), float(z)


def path(rows, start=0, header=0, frame="map", pose_frame=""):
    message = Path()
    message.header.frame_id, message.header.stamp = frame, stamp(header)
    for t, *position in rows:
        pose = PoseStamped()
        pose.header.frame_id, pose.header.stamp = pose_frame, stamp(start + t)
        put(pose.pose.position, *position)
        message.poses.append(pose)
    return message


def untimed(rows):
    return [(0, *position) for _, *position in rows]


def trajectory(rows, header=0, frame="map", velocities=()):
    message = Trajectory()
    message.header.frame_id, message.header.stamp = frame, stamp(header)
    for t, *position in rows:
        point = MultiDOFJointTrajectoryPoint(
            transforms=[Transform()], time_from_start=stamp(t, Duration)
        )
        put(point.transforms[0].translation, *position)
        message.points.append(point)
    for point, vx in zip(message.points, velocities, strict=False):
        point.velocities = [Twist()]
        point.velocities[0].linear.x = float(vx)
    return message


def odometry(at, x, y=0, heading=0, speed=0, frame="map"):
    message = Odometry()
    message.header.frame_id, message.header.stamp = frame, stamp(at)
    put(message.pose.pose.position, x, y)
    message.pose.pose.orientation.z = math.sin(heading / 2)
    message.pose.pose.orientation.w = math.cos(heading / 2)
    message.twist.twist.linear.x = float(speed)
    return message


def transforms(at, *links):
    """Each link is a parent, a child, and the child's x, y and yaw in the parent."""
    message = TFMessage()
    for parent, child, x, y, yaw in links:
        link = TransformStamped(child_frame_id=child)
        link.header.frame_id, link.header.stamp = parent, stamp(at)
        put(link.transform.translation, x, y)
        link.transform.rotation.z, link.transform.rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        message.transforms.append(link)
    return message


def clock(at):
    return Clock(clock=stamp(at))


def waypoints(schedule):
    """Each point's time, x, y and departing vx."""
    return [
        (
            seconds(p.time_from_start),
            p.transforms[0].translation.x,
            p.transforms[0].translation.y,
            p.velocities[0].linear.x,
        )
        for p in schedule.points
    ]


def speed(schedule):
    return max((abs(vx) for *_, vx in waypoints(schedule)), default=None)


class Planner:
    """A running planner, with a publisher of plans and the schedules that it has answered."""

    def __init__(self, ros, *arguments, qos=RELIABLE, **parameters):
        self.ros = ros
        self.process = ros.start("planner", *arguments, **{"tether_length": 5, **parameters})
        self.schedules = ros.listen(Trajectory, "ugv/schedule", LATCHED)
        self.plans = ros.publisher(Path, "uav/plan", qos)
        self.trajectories = None

    def after(self, action):
        """The next schedule after doing something."""
        count = len(self.schedules)
        action()
        self.ros.wait(lambda: len(self.schedules) > count)
        return self.schedules[count]

    def send(self, message):
        if isinstance(message, Trajectory) and not self.trajectories:
            self.trajectories = self.ros.publisher(Trajectory, "uav/trajectory")
        (self.trajectories if isinstance(message, Trajectory) else self.plans).publish(message)

    def plan(self, message):
        return self.after(lambda: self.send(message))

    def set(self, **values):
        return self.after(lambda: self.process.set(**values))

    def refuses(self, message, why):
        assert not self.plan(message).points
        return self.process.status(why, level=2, state="refused")

    def stays_quiet(self, duration=0.4):
        count = len(self.schedules)
        self.ros.spin(duration)
        return len(self.schedules) == count
