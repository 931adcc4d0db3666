<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.quintab</groupId>
    <artifactId>quintab-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>quintab-core</artifactId>
  <description>The algorithms of Quintab. Internal: depend on quintab-offheap.</description>

  <properties>
    <!-- The module exports only to dev.quintab, which is built after it. -->
    <xlint>-Xlint:all,-processing,-module,-requires-automatic</xlint>
  </properties>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-source-plugin</artifactId>
      </plugin>
    </plugins>
  </build>
</project>
