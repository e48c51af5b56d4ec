<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <!-- This file only says which modules are built. Versions, plugins and linters are in parent/pom.xml. -->
  <parent>
    <groupId>dev.tenure</groupId>
    <artifactId>tenure-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
    <relativePath>parent/pom.xml</relativePath>
  </parent>

  <artifactId>tenure</artifactId>
  <version>0.1.0-SNAPSHOT</version>
  <packaging>pom</packaging>

  <name>Tenure</name>

  <modules>
    <module>parent</module>
    <module>annotations</module>
    <module>core</module>
  </modules>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <maven.deploy.skip>true</maven.deploy.skip>
  </properties>

  <profiles>
    <!-- Maven turns this off when another profile of this file is on, so other profiles belong in the parent. -->
    <profile>
      <id>every-module</id>
      <activation>
        <activeByDefault>true</activeByDefault>
      </activation>
      <modules>
        <module>bom</module>
        <module>cli</module>
        <module>samples/benchmark</module>
        <module>spring-integration/starter</module>
        <module>spring-integration/console</module>
        <module>samples/clinic</module>
      </modules>
    </profile>
    <!-- Tells the story of the sample clinic. -->
    <profile>
      <id>demo</id>
      <modules>
        <module>cli</module>
        <module>spring-integration/starter</module>
        <module>spring-integration/console</module>
        <module>samples/clinic</module>
      </modules>
      <build>
        <defaultGoal>package</defaultGoal>
      </build>
    </profile>
    <!-- Starts the sample clinic with its console. -->
    <profile>
      <id>console</id>
      <modules>
        <module>spring-integration/starter</module>
        <module>spring-integration/console</module>
        <module>samples/clinic</module>
      </modules>
      <build>
        <defaultGoal>package</defaultGoal>
      </build>
    </profile>
    <!-- Runs the benchmark. -->
    <profile>
      <id>benchmark</id>
      <modules>
        <module>samples/benchmark</module>
      </modules>
      <build>
        <defaultGoal>package</defaultGoal>
      </build>
    </profile>
  </profiles>
</project>
