from robot_bridge.cli import main

main(prog_name="robot-bridge")
