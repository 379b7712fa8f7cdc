"""Robots that run ROS 2. A small program serializes their values as idl/ says, and publishes them."""

from robots.ros.cyberdog import CyberDog
from robots.ros.m20 import M20Ros
from robots.ros.publisher import RosRobot

__all__ = ["CyberDog", "M20Ros", "RosRobot"]
