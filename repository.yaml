# Lets Home Assistant take this repository as a source of apps. The app is config.yaml.
name: robot2mqtt
maintainer: The robot2mqtt contributors
