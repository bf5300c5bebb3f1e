<?xml version="1.0"?>
<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="cartesian">
  <xacro:arg name="prefix" default=""/>
  <xacro:include filename="parts.xacro"/>
  <xacro:property name="own" value="${min(len(names), 4)}"/>
  <xacro:property name="strokes"
    value="${[python.sorted([zeros[n] + directions[n] * joints[n]['min'], zeros[n] + directions[n] * joints[n]['max']]) for n in python.range(own)] + [[0, 0]]}"/>
  <!-- The controller's z = 0 lies this far above base_link, so that the tool clears it. -->
  <xacro:property name="level" value="${0.02 - strokes[2][0]}"/>
  <xacro:property name="gantry" value="${level + strokes[2][1] + 0.1}"/>
  <xacro:property name="spans" value="${[each[1] - each[0] + 0.1 for each in strokes]}"/>
  <xacro:property name="middles" value="${[(each[0] + each[1]) / 2 for each in strokes]}"/>

  <link name="${prefix}${foot}">
    <xacro:solid xyz="${middles[0]} ${strokes[1][0] - 0.1} ${gantry - 0.061}" rpy="0 0 0" colour="shell">
      <box size="${spans[0]} 0.06 0.06"/>
    </xacro:solid>
  </link>
  <link name="${prefix}link_1">
    <xacro:solid xyz="-0.062 ${middles[1] - 0.04} 0" rpy="0 0 0" colour="accent">
      <box size="0.06 ${spans[1] + 0.08} 0.06"/>
    </xacro:solid>
  </link>
  <link name="${prefix}link_2">
    <xacro:post radius="0.03" bottom="${gantry - level - 0.04}" top="${gantry - level + 0.04}"/>
  </link>
  <xacro:mounting height="${level}"/>
  <xacro:axis number="1" along="0" z="${gantry}"/>
  <xacro:axis number="2" along="1" z="${level - gantry}"/>

  <xacro:if value="${own > 2}">
    <link name="${prefix}link_3">
      <xacro:post radius="0.009" bottom="0.012" top="${gantry + 0.04}" colour="steel"/>
    </link>
    <xacro:axis number="3" along="2"/>
  </xacro:if>
  <xacro:if value="${own > 3}">
    <link name="${prefix}link_4">
      <xacro:post radius="0.02" bottom="0" top="0.012" colour="accent"/>
    </link>
    <xacro:axis number="4" along="2"/>
  </xacro:if>

  <xacro:frame name="flange" parent="link_${own}" rpy="0 ${pi / 2} 0"/>
  <xacro:frame name="tool0" parent="flange" rpy="0 ${-pi / 2} 0"/>
  <xacro:gripper/>
</robot>
