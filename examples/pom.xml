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
  <artifactId>quintab-examples</artifactId>
  <description>Short programs, and the tests of the packaged artifacts.</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <test.flags>${agrona.flags}</test.flags>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.quintab</groupId>
      <artifactId>quintab-offheap</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>dev.quintab</groupId>
      <artifactId>quintab-cli</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <!-- Installs the artifacts into a repository of their own, for the consumer project. -->
      <plugin>
        <artifactId>maven-invoker-plugin</artifactId>
        <executions>
          <execution>
            <phase>pre-integration-test</phase>
            <goals>
              <goal>install</goal>
            </goals>
            <configuration>
              <localRepositoryPath>${project.build.directory}/repository</localRepositoryPath>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <executions>
          <execution>
            <id>packaged</id>
            <phase>integration-test</phase>
            <goals>
              <goal>test</goal>
            </goals>
            <configuration>
              <includes>
                <include>**/*IT.java</include>
              </includes>
              <systemPropertyVariables>
                <maven.home>${maven.home}</maven.home>
                <user.repository>${settings.localRepository}</user.repository>
              </systemPropertyVariables>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
