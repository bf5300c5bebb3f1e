<?xml version="1.0"?>
<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="six_axis">
  <xacro:arg name="config" default="../config/melfa.yaml"/>
  <xacro:arg name="prefix" default=""/>
  <xacro:include filename="parts.xacro"/>
  <!-- A five-axis arm is this one with a forearm that does not roll. -->
  <xacro:property name="own" value="${5 if kinematics.get('type') == 'five_axis' else 6}"/>
  <xacro:property name="height" value="${lengths[0]}"/>
  <xacro:property name="shoulder" value="${lengths[1]}"/>
  <xacro:property name="upper" value="${lengths[2]}"/>
  <xacro:property name="elbow" value="${lengths[3]}"/>
  <xacro:property name="forearm" value="${lengths[4]}"/>
  <xacro:property name="wrist" value="${lengths[5]}"/>

  <link name="${prefix}${foot}">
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
    <xacro:if value="${own == 5}">
      <xacro:post radius="0.037" bottom="${forearm / 3}" top="${forearm}" x="${elbow}"/>
    </xacro:if>
  </link>
  <xacro:if value="${own == 6}">
    <link name="${prefix}link_4">
      <xacro:post radius="0.037" bottom="0.002" top="${2 * forearm / 3}"/>
    </link>
  </xacro:if>
  <link name="${prefix}link_${own - 1}">
    <xacro:hub radius="0.042" width="0.09"/>
    <xacro:post radius="0.03" bottom="0" top="${wrist - 0.012}"/>
  </link>
  <link name="${prefix}link_${own}">
    <xacro:post radius="0.022" bottom="-0.012" top="0" colour="steel"/>
  </link>

  <xacro:mounting/>
  <xacro:axis number="1" along="2" z="${height / 2}"/>
  <xacro:axis number="2" along="1" x="${shoulder}" z="${height / 2}"/>
  <xacro:axis number="3" along="1" z="${upper}"/>
  <xacro:if value="${own == 6}">
    <xacro:axis number="4" along="2" x="${elbow}" z="${forearm / 3}"/>
    <xacro:axis number="5" along="1" z="${2 * forearm / 3}"/>
  </xacro:if>
  <xacro:if value="${own == 5}">
    <xacro:axis number="4" along="1" x="${elbow}" z="${forearm}"/>
  </xacro:if>
  <xacro:axis number="${own}" along="2" z="${wrist}"/>

  <xacro:frame name="flange" parent="link_${own}" rpy="0 ${-pi / 2} 0"/>
  <xacro:frame name="tool0" parent="flange" rpy="0 ${pi / 2} 0"/>
  <xacro:gripper/>
</robot>
