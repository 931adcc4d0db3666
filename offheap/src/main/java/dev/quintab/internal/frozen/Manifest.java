package dev.quintab.internal.frozen;

import dev.quintab.DamagedIndexException;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.IndexPaths;
import java.io.IOException;
import java.io.InputStream;
import java.io.Serializable;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.CRC32C;

/**
 * The text file that makes a folder of shards an index. It is written last, and names each shard's
 * file, so that a new build's files lie beside the old until one rename switches over.
 */
public record Manifest(List<Shard> shards) {
  public static final String FILE_NAME = "manifest";

  /** Any manifest is shorter than this. */
  public static final int LONGEST = 16 << 20;

  private static final String MAGIC = "quintab-shards ";
  private static final Pattern SHARD_FILE = Pattern.compile("shard-\\d{5}-[0-9a-f]{16}\\.qtab");
  private static final Pattern SHARD_LINE =
      Pattern.compile("(" + SHARD_FILE + ") (\\d{1,18}) ([0-9a-f]{16})");

  /** A shard's file, and the count and checksum of the entries that it must hold. */
  public record Shard(String file, long entries, long digest) implements Serializable {
    public static String fileName(int shard, long tag) {
      return String.format(Locale.ROOT, "shard-%05d-%016x.qtab", shard, tag);
    }

    /** A file name that no other attempt or build uses. */
    public static String newFileName(int shard, int build) {
      return fileName(
          shard,
          (long) build << Integer.SIZE | Integer.toUnsignedLong(new SecureRandom().nextInt()));
    }

    public static boolean isOfBuild(String file, int build) {
      return file.contains(String.format("-%08x", build));
    }
  }

  /** Whether this is the name of a shard of some build, or of its temporary. */
  public static boolean isShardFile(String name) {
    boolean staged = name.startsWith(".") && name.endsWith(IndexPaths.TEMPORARY_SUFFIX);
    int cut = Math.max(1, name.length() - IndexPaths.TEMPORARY_SUFFIX.length());
    return SHARD_FILE.matcher(staged ? name.substring(1, cut) : name).matches();
  }

  public DamagedIndexException missing(String folder, int shard) {
    return Header.damaged(folder, "shard " + shard + " is missing: " + shards.get(shard).file());
  }

  public long entries() {
    return shards.stream().mapToLong(Shard::entries).sum();
  }

  public byte[] toBytes() {
    StringBuilder text =
        new StringBuilder(
            MAGIC
                + Header.FIRST_VERSION
                + "\nrouting "
                + Routing.NAME
                + "\nshards "
                + shards.size()
                + "\n");
    for (Shard shard : shards) {
      text.append(
              String.format(Locale.ROOT, "%s %d %016x", shard.file, shard.entries, shard.digest))
          .append('\n');
    }
    return (text + checkLine(text.toString())).getBytes(StandardCharsets.ISO_8859_1);
  }

  public static Manifest read(Path folder) throws IOException {
    Path file = folder.resolve(FILE_NAME);
    if (!Files.isRegularFile(file)) {
      throw absent(folder.toString());
    }
    try (InputStream in = Files.newInputStream(file)) {
      return read(file.toString(), in);
    }
  }

  /** Throws if a file under the manifest's name is somebody else's. */
  public static void requireReplaceable(String name, InputStream in) throws IOException {
    if (!new String(in.readNBytes(MAGIC.length()), StandardCharsets.ISO_8859_1).equals(MAGIC)) {
      throw new FileAlreadyExistsException(
          name, null, "it is not a Quintab manifest, so it is not replaced");
    }
  }

  public static DamagedIndexException absent(String folder) {
    return new DamagedIndexException(
        folder
            + " is not a sharded Quintab index, or its build did not finish: it has no "
            + FILE_NAME);
  }

  public static Manifest read(String name, InputStream in) throws IOException {
    String text = new String(in.readNBytes(LONGEST), StandardCharsets.ISO_8859_1);
    if (!text.startsWith(MAGIC)) {
      throw new DamagedIndexException(name + " is not a Quintab manifest");
    }
    String covered = text.substring(0, text.lastIndexOf('\n', text.length() - 2) + 1);
    if (!text.equals(covered + checkLine(covered))) {
      throw Header.damaged(name, "it is cut short or fails its checksum");
    }
    List<String> lines = covered.lines().toList();
    if (!lines.get(0).equals(MAGIC + Header.FIRST_VERSION)) {
      throw Header.unsupported(name, "format version " + lines.get(0).substring(MAGIC.length()));
    }
    if (lines.size() < 4
        || lines.size() - 3 > Routing.MOST_SHARDS
        || !lines.get(2).equals("shards " + (lines.size() - 3))) {
      throw Header.damaged(name, "its count of shards is wrong");
    }
    if (!lines.get(1).equals("routing " + Routing.NAME)) {
      throw Header.unsupported(name, "the unknown " + lines.get(1));
    }
    List<Shard> shards = new ArrayList<>();
    for (String line : lines.subList(3, lines.size())) {
      Matcher fields = SHARD_LINE.matcher(line);
      if (!fields.matches()) {
        throw Header.damaged(name, "it has the bad line: " + line);
      }
      shards.add(
          new Shard(
              fields.group(1),
              Long.parseLong(fields.group(2)),
              Long.parseUnsignedLong(fields.group(3), 16)));
    }
    return new Manifest(List.copyOf(shards));
  }

  private static String checkLine(String covered) {
    CRC32C crc = new CRC32C();
    crc.update(covered.getBytes(StandardCharsets.ISO_8859_1));
    return String.format("crc32c %08x", crc.getValue()) + "\n";
  }

  /** The paths of the shards in a folder. */
  public List<Path> files(Path folder) {
    return shards.stream().map(shard -> folder.resolve(shard.file())).toList();
  }
}
