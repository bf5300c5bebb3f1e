<?xml version="1.0"?>
<!-- What the arms are made of. The shapes are generic: only lengths and limits come from the settings. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:property name="settings" value="${xacro.load_yaml(xacro.arg('config'))['/**']['ros__parameters']}"/>
  <xacro:property name="prefix" value="${xacro.arg('prefix') or settings.get('prefix', '')}"/>
  <xacro:property name="kinematics" value="${settings['kinematics']}"/>
  <xacro:property name="lengths" value="${kinematics.get('lengths', [])}"/>
  <xacro:property name="names" value="${list(settings['joints'])}"/>
  <xacro:property name="joints" value="${[settings['joint'][name] for name in names]}"/>
  <!-- Each arm's file sets `own`, the number of its own joints. -->
  <xacro:property name="directions" value="${list(kinematics.get('directions', [])) or [1] * own}"/>
  <xacro:property name="zeros" value="${list(kinematics.get('zeros', [])) or [0] * own}"/>
  <xacro:property name="base_xyz" value="${list(kinematics.get('base_xyz', [0, 0, 0]))}"/>
  <xacro:property name="base_rpy" value="${list(kinematics.get('base_rpy', [0, 0, 0]))}"/>
  <xacro:property name="further" value="${list(python.range(own + 1, len(names) + 1))}"/>
  <xacro:property name="carriers" value="${[n for n in further if joints[n - 1].get('carries_arm', True)]}"/>
  <xacro:property name="carriage" value="${'link_' + str(carriers[-1]) if carriers else 'base_link'}"/>
  <xacro:property name="is_placed" value="${bool(carriers) or base_xyz + base_rpy != [0] * 6}"/>
  <xacro:property name="foot" value="${'pedestal' if is_placed else 'base_link'}"/>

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

  <xacro:macro name="drive" params="number parent xyz rpy axis">
    <xacro:property name="joint" value="${joints[number - 1]}"/>
    <joint name="${prefix}${names[number - 1]}" type="${joint.get('type', 'revolute')}">
      <parent link="${prefix}${parent}"/>
      <child link="${prefix}link_${number}"/>
      <origin xyz="${xyz[0]} ${xyz[1]} ${xyz[2]}" rpy="${rpy[0]} ${rpy[1]} ${rpy[2]}"/>
      <axis xyz="${axis[0]} ${axis[1]} ${axis[2]}"/>
      <limit lower="${joint['min']}" upper="${joint['max']}" velocity="${joint['max_velocity']}" effort="0"/>
    </joint>
  </xacro:macro>

  <!-- One of the arm's own joints, placed as in the plain build. `along` is 0, 1 or 2 for x, y or z. -->
  <xacro:macro name="axis" params="number along x:=0 z:=0">
    <xacro:property name="unit" value="${[int(along == each) for each in python.range(3)]}"/>
    <xacro:property name="zero" value="${zeros[number - 1]}"/>
    <xacro:property name="shift" value="${zero if joints[number - 1].get('type') == 'prismatic' else 0}"/>
    <xacro:drive number="${number}" parent="${foot if number == 1 else 'link_' + str(number - 1)}"
      xyz="${[x + shift * unit[0], shift * unit[1], z + shift * unit[2]]}"
      rpy="${[(zero - shift) * each for each in unit]}"
      axis="${[directions[number - 1] * each for each in unit]}"/>
  </xacro:macro>

  <xacro:macro name="further_axes" params="numbers parent">
    <xacro:if value="${len(numbers)}">
      <xacro:property name="number" value="${numbers[0]}"/>
      <xacro:property name="usual" value="${'x' if joints[number - 1].get('type') == 'prismatic' else 'z'}"/>
      <xacro:property name="way" value="${joints[number - 1].get('axis', 'auto').replace('auto', usual)}"/>
      <link name="${prefix}link_${number}"/>
      <xacro:drive number="${number}" parent="${parent if number in carriers else 'base_link'}"
        xyz="${[0, 0, 0]}" rpy="${[0, 0, 0]}"
        axis="${[int(way == each) - int(way == '-' + each) for each in 'xyz']}"/>
      <xacro:further_axes numbers="${numbers[1:]}" parent="${'link_' + str(number) if number in carriers else parent}"/>
    </xacro:if>
  </xacro:macro>

  <!-- All between base_link and the arm's foot. The controller's z = 0 lies at `height`. -->
  <xacro:macro name="mounting" params="height:=0">
    <xacro:if value="${is_placed}">
      <link name="${prefix}base_link"/>
      <joint name="${prefix}${carriage}-pedestal" type="fixed">
        <parent link="${prefix}${carriage}"/>
        <child link="${prefix}pedestal"/>
        <origin xyz="${base_xyz[0]} ${base_xyz[1]} ${base_xyz[2]}" rpy="${base_rpy[0]} ${base_rpy[1]} ${base_rpy[2]}"/>
      </joint>
    </xacro:if>
    <xacro:further_axes numbers="${further}" parent="base_link"/>
    <xacro:frame name="base" parent="${carriage}" xyz="0 0 ${height}"/>
  </xacro:macro>

  <!-- The joint's travel from its closed position is how far each finger stands from the middle. -->
  <xacro:macro name="gripper">
    <xacro:property name="given" value="${settings.get('gripper', dict())}"/>
    <xacro:if value="${bool(given.get('close_output') or given.get('open_output') or given.get('hand'))}">
      <xacro:property name="shut" value="${float(given.get('closed_position', 0.0))}"/>
      <xacro:property name="wide" value="${float(given.get('open_position', 0.02))}"/>
      <xacro:property name="finger" value="${prefix}${given.get('joint', 'finger_joint')}"/>
      <link name="${prefix}gripper">
        <xacro:solid xyz="0.008 0 0" rpy="0 0 0" colour="accent">
          <box size="0.014 ${2 * fabs(wide - shut) + 0.016} 0.024"/>
        </xacro:solid>
      </link>
      <joint name="${prefix}flange-gripper" type="fixed">
        <parent link="${prefix}flange"/>
        <child link="${prefix}gripper"/>
      </joint>
      <xacro:jaw name="left_finger" joint="${finger}" side="1"/>
      <xacro:jaw name="right_finger" joint="${finger}_mimic" side="-1"/>
    </xacro:if>
  </xacro:macro>

  <xacro:macro name="jaw" params="name joint side">
    <xacro:property name="way" value="${side if wide > shut else -side}"/>
    <link name="${prefix}${name}">
      <xacro:solid xyz="0.015 ${side * 0.0035} 0" rpy="0 0 0" colour="steel">
        <box size="0.03 0.006 0.016"/>
      </xacro:solid>
    </link>
    <joint name="${joint}" type="prismatic">
      <parent link="${prefix}gripper"/>
      <child link="${prefix}${name}"/>
      <origin xyz="0.016 ${-way * shut} 0"/>
      <axis xyz="0 ${way} 0"/>
      <limit lower="${min(shut, wide)}" upper="${max(shut, wide)}" effort="0"
        velocity="${fabs(wide - shut) / max(float(given.get('travel_time', 0.5)), 0.01)}"/>
      <xacro:if value="${side == -1}"><mimic joint="${finger}"/></xacro:if>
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
