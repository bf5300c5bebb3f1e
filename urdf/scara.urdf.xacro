<?xml version="1.0"?>
<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="scara">
  <xacro:arg name="config" default="../config/rcx340.yaml"/>
  <xacro:arg name="prefix" default=""/>
  <xacro:include filename="parts.xacro"/>
  <xacro:property name="own" value="4"/>
  <xacro:property name="stroke" value="${[zeros[2] + directions[2] * joints[2][end] for end in ('min', 'max')]}"/>
  <!-- The controller's z = 0 lies this far above base_link, so that the tool clears it. -->
  <xacro:property name="level" value="${0.02 - min(stroke)}"/>
  <xacro:property name="column" value="${level + max(stroke) + 0.02}"/>
  <!-- An arm that can fold passes under its own shoulder, so it hangs. -->
  <xacro:property name="hangs" value="${cos(zeros[1]) &lt; 0}"/>

  <link name="${prefix}${foot}">
    <xacro:if value="${hangs}">
      <xacro:post radius="0.085" bottom="${column + 0.19}" top="${column + 0.3}"/>
    </xacro:if>
    <xacro:unless value="${hangs}">
      <xacro:post radius="0.085" bottom="0" top="0.015" colour="steel"/>
      <xacro:post radius="0.06" bottom="0.015" top="${column}"/>
    </xacro:unless>
  </link>
  <link name="${prefix}link_1">
    <xacro:beam length="${lengths[0]}" width="0.1" bottom="${0.142 if hangs else 0.002}"
      top="${0.188 if hangs else 0.045}" colour="accent"/>
  </link>
  <link name="${prefix}link_2">
    <xacro:beam length="${lengths[1]}" width="0.09" bottom="0.047" top="0.13"/>
  </link>
  <link name="${prefix}link_3">
    <xacro:post radius="0.009" bottom="0.012" top="${0.15 if hangs else column + 0.14}" colour="steel"/>
  </link>
  <link name="${prefix}link_4">
    <xacro:post radius="0.02" bottom="0" top="0.012" colour="accent"/>
  </link>

  <xacro:mounting height="${level}"/>
  <xacro:axis number="1" along="2" z="${column}"/>
  <xacro:axis number="2" along="2" x="${lengths[0]}"/>
  <xacro:axis number="3" along="2" x="${lengths[1]}" z="${level - column}"/>
  <xacro:axis number="4" along="2"/>

  <xacro:frame name="flange" parent="link_4" rpy="0 ${pi / 2} 0"/>
  <xacro:frame name="tool0" parent="flange" rpy="0 ${-pi / 2} 0"/>
  <xacro:gripper/>
</robot>
