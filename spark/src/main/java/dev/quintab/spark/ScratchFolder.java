package dev.quintab.spark;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.spark.SparkEnv;

/** A folder under {@code spark.local.dir}, where Spark clears up after a killed executor. */
record ScratchFolder(Path path) implements Closeable {
  ScratchFolder() throws IOException {
    this(
        Files.createDirectory(
            SparkEnv.get().blockManager().diskBlockManager().createTempLocalBlock()._2().toPath()));
  }

  @Override
  public void close() {
    org.apache.hadoop.fs.FileUtil.fullyDelete(path.toFile());
  }
}
