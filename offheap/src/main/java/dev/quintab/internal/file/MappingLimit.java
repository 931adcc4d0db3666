package dev.quintab.internal.file;

import dev.quintab.internal.memory.SystemFiles;
import java.nio.file.FileSystemException;

/**
 * Keeps a process clear of Linux's limit on its mappings. At that limit the JVM can no longer grow
 * its heap or start a thread, and dies.
 */
public final class MappingLimit {
  /** One part in this many of the limit is left for the JVM and the host. */
  private static final int RESERVED_SHARE = 16;

  /** How many more may be made before they are counted again, which takes up to 1 µs each. */
  private static long unchecked = 256;

  private MappingLimit() {}

  /** Throws unless this many more mappings can be made. */
  public static synchronized void require(String name, long count) throws FileSystemException {
    if (count <= unchecked) {
      return;
    }
    long limit = SystemFiles.number(SystemFiles.read("/proc/sys/vm/max_map_count"), "");
    long used = SystemFiles.countLines("/proc/self/maps");
    long free = limit < 0 ? Long.MAX_VALUE : limit - limit / RESERVED_SHARE - used;
    if (count > free) {
      throw new FileSystemException(
          name,
          null,
          "the process would have too many mappings; raise vm.max_map_count, or open fewer files or"
              + " shards: needed="
              + count
              + " inUse="
              + used
              + " vm.max_map_count="
              + limit);
    }
    unchecked = Math.max(count, free / 2);
  }

  /** As {@link #require}, for mappings that are about to be made. */
  static synchronized void take(String name, long count) throws FileSystemException {
    require(name, count);
    unchecked -= count;
  }
}
