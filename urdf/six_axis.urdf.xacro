<?xml version="1.0"?>
<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="six_axis">
  <xacro:arg name="config" default="../config/melfa.yaml"/>
  <xacro:arg name="prefix" default=""/>
  <xacro:include filename="parts.xacro"/>
  <xacro:property name="height" value="${lengths[0]}"/>
  <xacro:property name="shoulder" value="${lengths[1]}"/>
  <xacro:property name="upper" value="${lengths[2]}"/>
  <xacro:property name="elbow" value="${lengths[3]}"/>
  <xacro:property name="forearm" value="${lengths[4]}"/>
  <xacro:property name="wrist" value="${lengths[5]}"/>

  <link name="${prefix}base_link">
    <xacro:post radius="0.11" bottom="0" top="0.02" colour="steel"/>
    <xacro:post radius="0.085" bottom="0.02" top="${height / 2}"/>
  </link>
  <link name="${prefix}link_1">
    <xacro:post radius="0.07" bottom="0.002" top="${height / 2}" x="${shoulder / 2}"/>
  </link>
  <link name="${prefix}link_2">
    <xacro:hub radius="0.075" width="0.17"/>
    <xacro:post radius="0.05" bottom="0" top="${upper}"/>
  </link>
  <link name="${prefix}link_3">
    <xacro:hub radius="0.06" width="0.13"/>
    <xacro:post radius="0.047" bottom="-0.04" top="${forearm / 3}" x="${elbow}"/>
  </link>
  <link name="${prefix}link_4">
    <xacro:post radius="0.037" bottom="0.002" top="${2 * forearm / 3}"/>
  </link>
  <link name="${prefix}link_5">
    <xacro:hub radius="0.042" width="0.09"/>
    <xacro:post radius="0.03" bottom="0" top="${wrist - 0.012}"/>
  </link>
  <link name="${prefix}link_6">
    <xacro:post radius="0.022" bottom="-0.012" top="0" colour="steel"/>
  </link>

  <xacro:axis number="1" xyz="0 0 ${height / 2}" direction="0 0 1"/>
  <xacro:axis number="2" xyz="${shoulder} 0 ${height / 2}" direction="0 1 0"/>
  <xacro:axis number="3" xyz="0 0 ${upper}" direction="0 1 0"/>
  <xacro:axis number="4" xyz="${elbow} 0 ${forearm / 3}" direction="0 0 1"/>
  <xacro:axis number="5" xyz="0 0 ${2 * forearm / 3}" direction="0 1 0"/>
  <xacro:axis number="6" xyz="0 0 ${wrist}" direction="0 0 1"/>

  <xacro:frame name="base" parent="base_link"/>
  <xacro:frame name="flange" parent="link_6" rpy="0 ${-pi / 2} 0"/>
  <xacro:frame name="tool0" parent="flange" rpy="0 ${pi / 2} 0"/>
</robot>
