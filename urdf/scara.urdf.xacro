<?xml version="1.0"?>
<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="scara">
  <xacro:arg name="config" default="../config/rcx340.yaml"/>
  <xacro:arg name="prefix" default=""/>
  <xacro:include filename="parts.xacro"/>
  <xacro:property name="slide" value="${settings['joint'][settings['joints'][2]]}"/>
  <!-- The controller's z = 0 lies this far above the mounting face, so that the tool clears it. -->
  <xacro:property name="zero" value="${0.02 - slide['min']}"/>
  <xacro:property name="column" value="${zero + slide['max'] + 0.02}"/>

  <link name="${prefix}base_link">
    <xacro:post radius="0.085" bottom="0" top="0.015" colour="steel"/>
    <xacro:post radius="0.06" bottom="0.015" top="${column}"/>
  </link>
  <link name="${prefix}link_1">
    <xacro:beam length="${lengths[0]}" width="0.1" bottom="0.002" top="0.045" colour="accent"/>
  </link>
  <link name="${prefix}link_2">
    <xacro:beam length="${lengths[1]}" width="0.09" bottom="0.047" top="0.13"/>
  </link>
  <link name="${prefix}link_3">
    <xacro:post radius="0.009" bottom="0.012" top="${column + 0.14}" colour="steel"/>
  </link>
  <link name="${prefix}link_4">
    <xacro:post radius="0.02" bottom="0" top="0.012" colour="accent"/>
  </link>

  <xacro:axis number="1" xyz="0 0 ${column}" direction="0 0 1"/>
  <xacro:axis number="2" xyz="${lengths[0]} 0 0" direction="0 0 1"/>
  <xacro:axis number="3" xyz="${lengths[1]} 0 ${zero - column}" direction="0 0 1"/>
  <xacro:axis number="4" xyz="0 0 0" direction="0 0 1"/>

  <xacro:frame name="base" parent="base_link" xyz="0 0 ${zero}"/>
  <xacro:frame name="flange" parent="link_4" rpy="0 ${pi / 2} 0"/>
  <xacro:frame name="tool0" parent="flange" rpy="0 ${-pi / 2} 0"/>
</robot>
