package dev.quintab.spark;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.spark.SparkFiles;

/** A folder on an executor's local disk, where Spark clears up after a killed executor. */
record ScratchFolder(Path path) implements Closeable {
  ScratchFolder() throws IOException {
    this(Files.createTempDirectory(Path.of(SparkFiles.getRootDirectory()), "quintab"));
  }

  @Override
  public void close() {
    org.apache.hadoop.fs.FileUtil.fullyDelete(path.toFile());
  }
}
