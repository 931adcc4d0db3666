package dev.quintab;

import static dev.quintab.Support.names;

import dev.quintab.internal.file.IndexPaths;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;

/**
 * Watches a folder, and makes what a power cut could leave of it. Each sector of a file may be any
 * that it has been since it was last forced, and so may the file's length and the folder's names.
 */
final class SimulatedDisk implements DiskEvents.Observer, AutoCloseable {
  private static final int SECTOR = 512;

  private final Path folder;
  private final Runnable atEachEvent;
  private final Map<String, Inode> inodes = new HashMap<>();
  private final List<Map<String, Inode>> listings = new ArrayList<>();

  /** What the folder holds now is on the disk. */
  SimulatedDisk(Path folder, Runnable atEachEvent) {
    this.folder = folder;
    this.atEachEvent = atEachEvent;
    sample();
    inodes.values().forEach(inode -> inode.force(0, Long.MAX_VALUE));
    DiskEvents.observe(this);
  }

  @Override
  public void before(DiskEvents.Kind kind, String identity, long from, long to) {
    sample();
    atEachEvent.run();
    if (kind == DiskEvents.Kind.FORCE && identity.equals(DiskEvents.FOLDER)) {
      keepLast(listings);
    } else if (kind == DiskEvents.Kind.FORCE) {
      inodes.get(identity).force(from, to);
    }
  }

  /** Notes the present state as one that the system may have written. */
  void sample() {
    try {
      Map<String, Inode> listing = new TreeMap<>();
      for (String name : names(folder)) {
        String identity = IndexPaths.identity(folder.resolve(name));
        if (!inodes.containsKey(identity)) {
          inodes.put(identity, new Inode(folder.resolve(name)));
        }
        listing.put(name, inodes.get(identity));
        inodes.get(identity).sample();
      }
      if (listings.isEmpty() || !listing.equals(listings.get(listings.size() - 1))) {
        listings.add(listing);
      }
      // A file that has lost its name is still mapped, and may get the name back.
      for (Map<String, Inode> earlier : listings) {
        for (Inode inode : earlier.values()) {
          if (!listing.containsValue(inode)) {
            inode.sample();
          }
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The files after a cut. Each keeps nothing that was not forced, or all, or a random part. */
  Map<String, byte[]> cut(SplittableRandom random) {
    Map<String, byte[]> files = new TreeMap<>();
    listings
        .get(random.nextInt(listings.size()))
        .forEach(
            (name, inode) -> {
              int mode = random.nextInt(5);
              files.put(
                  name,
                  inode.after(
                      count ->
                          switch (mode) {
                            case 0 -> 0;
                            case 1 -> count - 1;
                            case 2 -> random.nextInt(8) == 0 ? random.nextInt(count) : count - 1;
                            default -> random.nextInt(count);
                          }));
            });
    return files;
  }

  @Override
  public void close() throws IOException {
    DiskEvents.observe(null);
    for (Inode inode : inodes.values()) {
      inode.file.close();
    }
  }

  private static void keepLast(List<?> versions) {
    versions.subList(0, versions.size() - 1).clear();
  }

  private static final class Inode {
    /** Kept open, so that no other file gets its number. */
    final RandomAccessFile file;

    final List<Integer> lengths = new ArrayList<>(List.of(0));
    final List<List<byte[]>> sectors = new ArrayList<>();

    Inode(Path path) throws IOException {
      file = new RandomAccessFile(path.toFile(), "r");
    }

    void sample() throws IOException {
      int length = (int) file.length();
      byte[] bytes = new byte[Math.max(sectors.size(), (length + SECTOR - 1) / SECTOR) * SECTOR];
      file.seek(0);
      file.readFully(bytes, 0, length);
      if (lengths.get(lengths.size() - 1) != length) {
        lengths.add(length);
      }
      for (int at = 0; at < bytes.length; at += SECTOR) {
        if (at / SECTOR == sectors.size()) {
          sectors.add(new ArrayList<>(List.<byte[]>of(new byte[SECTOR])));
        }
        List<byte[]> versions = sectors.get(at / SECTOR);
        if (!Arrays.equals(versions.get(versions.size() - 1), 0, SECTOR, bytes, at, at + SECTOR)) {
          versions.add(Arrays.copyOfRange(bytes, at, at + SECTOR));
        }
      }
    }

    void force(long from, long to) {
      keepLast(lengths);
      for (long at = from; at < to && at / SECTOR < sectors.size(); at += SECTOR) {
        keepLast(sectors.get((int) (at / SECTOR)));
      }
    }

    byte[] after(java.util.function.IntUnaryOperator pick) {
      ByteBuffer bytes = ByteBuffer.allocate(sectors.size() * SECTOR);
      sectors.forEach(versions -> bytes.put(versions.get(pick.applyAsInt(versions.size()))));
      return Arrays.copyOf(bytes.array(), lengths.get(pick.applyAsInt(lengths.size())));
    }
  }
}
