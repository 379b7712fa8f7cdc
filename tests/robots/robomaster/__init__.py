"""A DJI RoboMaster EP."""

from robots.robomaster.model import RoboMasterModel
from robots.robomaster.server import RoboMaster

__all__ = ["RoboMaster", "RoboMasterModel"]
