<?xml version="1.0"?>
<!-- What both arms are made of. The shapes are generic: only lengths and limits come from the settings. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:property name="settings" value="${xacro.load_yaml(xacro.arg('config'))['/**']['ros__parameters']}"/>
  <xacro:property name="prefix" value="${xacro.arg('prefix') or settings.get('prefix', '')}"/>
  <xacro:property name="lengths" value="${settings['kinematics']['lengths']}"/>

  <material name="${prefix}shell"><color rgba="0.90 0.90 0.92 1"/></material>
  <material name="${prefix}accent"><color rgba="0.13 0.35 0.62 1"/></material>
  <material name="${prefix}steel"><color rgba="0.35 0.36 0.38 1"/></material>

  <xacro:macro name="solid" params="xyz rpy colour *shape">
    <visual>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="shape"/></geometry>
      <material name="${prefix}${colour}"/>
    </visual>
    <collision>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="shape"/></geometry>
    </collision>
  </xacro:macro>

  <xacro:macro name="post" params="radius bottom top x:=0 colour:=shell">
    <xacro:solid xyz="${x} 0 ${(bottom + top) / 2}" rpy="0 0 0" colour="${colour}">
      <cylinder radius="${radius}" length="${top - bottom}"/>
    </xacro:solid>
  </xacro:macro>

  <xacro:macro name="hub" params="radius width">
    <xacro:solid xyz="0 0 0" rpy="${pi / 2} 0 0" colour="accent">
      <cylinder radius="${radius}" length="${width}"/>
    </xacro:solid>
  </xacro:macro>

  <xacro:macro name="beam" params="length width bottom top colour:=shell">
    <xacro:solid xyz="${length / 2} 0 ${(bottom + top) / 2}" rpy="0 0 0" colour="${colour}">
      <box size="${length} ${width} ${top - bottom}"/>
    </xacro:solid>
    <xacro:post radius="${width / 2}" bottom="${bottom}" top="${top}" colour="${colour}"/>
    <xacro:post radius="${width / 2}" bottom="${bottom}" top="${top}" x="${length}" colour="${colour}"/>
  </xacro:macro>

  <xacro:macro name="axis" params="number xyz direction">
    <xacro:property name="name" value="${settings['joints'][number - 1]}"/>
    <xacro:property name="joint" value="${settings['joint'][name]}"/>
    <joint name="${prefix}${name}" type="${joint.get('type', 'revolute')}">
      <parent link="${prefix}${'base_link' if number == 1 else 'link_' + str(number - 1)}"/>
      <child link="${prefix}link_${number}"/>
      <origin xyz="${xyz}"/>
      <axis xyz="${direction}"/>
      <limit lower="${joint['min']}" upper="${joint['max']}" velocity="${joint['max_velocity']}" effort="0"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="frame" params="name parent xyz:='0 0 0' rpy:='0 0 0'">
    <link name="${prefix}${name}"/>
    <joint name="${prefix}${parent}-${name}" type="fixed">
      <parent link="${prefix}${parent}"/>
      <child link="${prefix}${name}"/>
      <origin xyz="${xyz}" rpy="${rpy}"/>
    </joint>
  </xacro:macro>
</robot>
