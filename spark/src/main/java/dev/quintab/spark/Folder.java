package dev.quintab.spark;

import dev.quintab.internal.file.Appender;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.frozen.Manifest;
import java.io.ByteArrayInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.Serializable;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.apache.hadoop.fs.ChecksumFileSystem;
import org.apache.hadoop.fs.CommonPathCapabilities;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileContext;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Options;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.util.SerializableConfiguration;
import org.jspecify.annotations.Nullable;

/** An index's folder on a Hadoop file system. It travels to the executors. */
record Folder(java.net.URI uri, Broadcast<SerializableConfiguration> configuration)
    implements Serializable {
  private static final int BLOCK = 1 << 20;

  static Folder of(SparkSession spark, String path) throws IOException {
    var configuration = spark.sessionState().newHadoopConf();
    Path given = new Path(path);
    return new Folder(
        given.getFileSystem(configuration).makeQualified(given).toUri(),
        JavaSparkContext.fromSparkContext(spark.sparkContext())
            .broadcast(new SerializableConfiguration(configuration)));
  }

  /** Shards have checksums of their own, so Hadoop's side files would only be litter. */
  private FileSystem files() throws IOException {
    FileSystem files = FileSystem.get(uri, configuration.value().value());
    return files instanceof ChecksumFileSystem checked ? checked.getRawFileSystem() : files;
  }

  private Path file(String name) {
    return new Path(new Path(uri), name);
  }

  /** The folder, if it can be mapped where it is. */
  Optional<java.nio.file.Path> local() {
    return "file".equals(uri.getScheme())
        ? Optional.of(java.nio.file.Path.of(uri.getPath()))
        : Optional.empty();
  }

  Manifest readManifest() throws IOException {
    try (InputStream in = files().open(file(Manifest.FILE_NAME))) {
      return Manifest.read(file(Manifest.FILE_NAME).toString(), in);
    } catch (FileNotFoundException e) {
      throw Manifest.absent(uri.toString());
    }
  }

  /** Makes the folder, and checks that a manifest in it is an index's. */
  void prepare() throws IOException {
    if (!files().mkdirs(new Path(uri))) {
      throw new IOException("could not make the folder " + uri);
    }
    if (files().exists(file(Manifest.FILE_NAME))) {
      try (InputStream in = files().open(file(Manifest.FILE_NAME))) {
        Manifest.requireReplaceable(file(Manifest.FILE_NAME).toString(), in);
      }
    }
  }

  /** The length of each file that some build wrote as a shard. */
  Map<String, Long> shardFiles() throws IOException {
    return Arrays.stream(files().listStatus(new Path(uri)))
        .filter(file -> Manifest.isShardFile(file.getPath().getName()))
        .collect(Collectors.toMap(file -> file.getPath().getName(), FileStatus::getLen));
  }

  /** The length of a manifest's shards, all of which must be there. */
  long lengthOf(Manifest manifest) throws IOException {
    Map<String, Long> lengths = shardFiles();
    long total = 0;
    for (int shard = 0; shard < manifest.shards().size(); shard++) {
      Long length = lengths.get(manifest.shards().get(shard).file());
      if (length == null) {
        throw manifest.missing(uri.toString(), shard);
      }
      total += length;
    }
    return total;
  }

  /** The name of the shard whose mode allows the least, or null if there is none. */
  @Nullable String leastOpenShard() throws IOException {
    return Arrays.stream(files().listStatus(new Path(uri)))
        .filter(
            file ->
                Manifest.isShardFile(file.getPath().getName())
                    && !file.getPath().getName().startsWith(".")
                    && hasMode(file))
        .min(Comparator.comparingInt(file -> Integer.bitCount(file.getPermission().toShort())))
        .map(file -> file.getPath().getName())
        .orElse(null);
  }

  /** Adds a file, with the access of a model in this folder if there is one. */
  void upload(java.nio.file.Path from, String name, @Nullable String model) throws IOException {
    try (InputStream in = Files.newInputStream(from)) {
      if (local().isEmpty()) {
        write(file(name), in, file(model == null ? name : model));
        return;
      }
      java.nio.file.Path folder = local().get();
      try (StagedFile staged =
          StagedFile.beside(folder.resolve(name), folder.resolve(model == null ? name : model))) {
        Appender out = new Appender(staged.open());
        for (byte[] block = in.readNBytes(BLOCK); block.length > 0; block = in.readNBytes(BLOCK)) {
          out.append(block);
        }
        out.flush();
        staged.create();
      }
    }
  }

  void download(String name, java.nio.file.Path to) throws IOException {
    try (InputStream in = files().open(file(name))) {
      Files.copy(in, to);
    }
  }

  void delete(String name) throws IOException {
    files().delete(file(name), false);
  }

  /** Makes a manifest the folder's, in one step. */
  void commit(Manifest manifest) throws IOException {
    Path target = file(Manifest.FILE_NAME);
    InputStream bytes = new ByteArrayInputStream(manifest.toBytes());
    if (local().isPresent()) {
      // Hadoop's local rename deletes the target first.
      try (StagedFile staged = StagedFile.beside(local().get().resolve(Manifest.FILE_NAME))) {
        staged.open().write(0, manifest.toBytes());
        staged.replace();
      }
    } else if (files().hasPathCapability(target, CommonPathCapabilities.ABORTABLE_STREAM)) {
      // An object store shows an upload whole or not at all, and has no atomic rename.
      write(target, bytes, target);
    } else {
      Path temporary = file("." + Manifest.FILE_NAME + IndexPaths.TEMPORARY_SUFFIX);
      write(temporary, bytes, target);
      if (files().exists(target) || !files().rename(temporary, target)) {
        FileContext.getFileContext(uri, configuration.value().value())
            .rename(temporary, target, Options.Rename.OVERWRITE);
      }
    }
  }

  private void write(Path target, InputStream in, Path model) throws IOException {
    FileStatus like = files().exists(model) ? files().getFileStatus(model) : null;
    try (FSDataOutputStream out = files().create(target, true)) {
      if (like != null && hasMode(like)) {
        copyAccess(like, target);
      }
      in.transferTo(out);
      if (out.hasCapability(org.apache.hadoop.fs.StreamCapabilities.HSYNC)) {
        out.hsync();
      }
    }
  }

  /** An object store has no such settings, and ignores these calls. */
  private void copyAccess(FileStatus model, Path file) throws IOException {
    FsPermission mode = model.getPermission();
    try {
      files().setOwner(file, null, model.getGroup());
    } catch (IOException notAMember) {
      var both = mode.getGroupAction().and(mode.getOtherAction());
      mode = new FsPermission(mode.getUserAction(), both, both);
    }
    files().setPermission(file, mode);
  }

  /** Some file systems, such as those built on Hadoop's local one, fail when asked for a mode. */
  private static boolean hasMode(FileStatus file) {
    try {
      return file.getPermission() != null;
    } catch (IllegalArgumentException | UnsupportedOperationException none) {
      return false;
    }
  }
}
