<?xml version="1.0"?>
<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="five_axis">
  <xacro:include filename="six_axis.urdf.xacro"/>
</robot>
