package dev.quintab.internal.memory;

import static dev.quintab.internal.memory.SystemFiles.number;
import static dev.quintab.internal.memory.SystemFiles.read;

import dev.quintab.IndexFullException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Refuses memory that Linux would promise and then not have. It overcommits, and kills the process
 * when the pages are touched. This is a best effort: another process may take the memory first.
 */
public final class Headroom {
  /** The system is asked once for each this many bytes, so that small requests stay cheap. */
  private static final long INTERVAL = 32L << 20;

  /** Control groups of version 1 write "no limit" as a number above this. */
  private static final long NO_LIMIT = 1L << 60;

  /**
   * Under {@code ulimit -v}, this much address space is left to the JVM, which dies if a compiler
   * finds none.
   */
  private static final long JVM_ADDRESS_SPACE = 192L << 20;

  private static final AtomicLong UNCHECKED = new AtomicLong();
  private static final Headroom SYSTEM = new Headroom("");

  private final String memoryInfo;
  private final String limits;
  private final String status;
  private final String zfsCache;

  /** The process's control group and each above it, since the limits of all of them apply. */
  private final List<Group> groups = new ArrayList<>();

  /** The files of one control group that give its limits and its use. */
  private record Group(String limit, String swapLimit, String statistics, boolean version1) {
    static Group in(String folder, boolean version1) {
      return new Group(
          folder.concat(version1 ? "/memory.limit_in_bytes" : "/memory.max"),
          folder.concat(version1 ? "/memory.memsw.limit_in_bytes" : "/memory.swap.max"),
          folder.concat("/memory.stat"),
          version1);
    }

    /**
     * The bytes that the group may still take. The file cache does not count, since the system
     * gives it up.
     */
    long available(long freeSwap) {
      long memory = number(read(limit), "");
      if (memory < 0 || memory > NO_LIMIT) {
        return Long.MAX_VALUE;
      }
      long swap = number(read(swapLimit), "");
      swap = swap < 0 ? freeSwap : Math.min(freeSwap, version1 ? swap - memory : swap);
      String use = read(statistics);
      return memory
          + swap
          - Math.max(0, number(use, version1 ? "total_rss " : "anon "))
          - Math.max(0, number(use, version1 ? "total_shmem " : "shmem "));
    }
  }

  /** Finds the limits of this process in the files under a root, which only tests set. */
  Headroom(String root) {
    memoryInfo = root.concat("/proc/meminfo");
    limits = root.concat("/proc/self/limits");
    status = root.concat("/proc/self/status");
    zfsCache = root.concat("/proc/spl/kstat/zfs/arcstats");
    String[] mounts = read(root.concat("/proc/self/mountinfo")).split("\n", -1);
    for (String membership : read(root.concat("/proc/self/cgroup")).split("\n", -1)) {
      String[] fields = membership.split(":", 3);
      if (fields.length == 3 && (fields[1].isEmpty() || namesMemory(fields[1]))) {
        for (String mount : mounts) {
          addGroups(root, mount.split(" ", -1), fields[2], !fields[1].isEmpty());
        }
      }
    }
  }

  /**
   * Adds the groups under one mount. A mount's fields are: ids, the group at its top, where it is,
   * ..., type, source, options.
   */
  private void addGroups(String root, String[] mount, String group, boolean version1) {
    int last = mount.length - 1;
    if (last < 9
        || !mount[last - 2].equals(version1 ? "cgroup" : "cgroup2")
        || (version1 && !namesMemory(mount[last]))) {
      return;
    }
    String top = mount[3].equals("/") ? "" : mount[3];
    String below = group.concat("/").startsWith(top.concat("/")) ? group : top;
    for (below = below.substring(top.length()); below.length() > 1; ) {
      groups.add(Group.in(root.concat(mount[4]).concat(below), version1));
      below = below.substring(0, below.lastIndexOf('/'));
    }
    groups.add(Group.in(root.concat(mount[4]), version1));
  }

  private static boolean namesMemory(String list) {
    return List.of(list.split(",", -1)).contains("memory");
  }

  public static void check(long bytes) {
    if (UNCHECKED.addAndGet(bytes) >= INTERVAL) {
      SYSTEM.require(bytes);
      UNCHECKED.set(0);
    }
  }

  /** The bytes that may still be allocated, as far as that is known. */
  public static long available() {
    return SYSTEM.tightest().available - INTERVAL;
  }

  private record Limit(String file, long available) {}

  /** Throws unless there is room for these bytes, and for those that will not be checked. */
  void require(long bytes) {
    Limit limit = tightest();
    if (bytes > limit.available - INTERVAL) {
      throw new IndexFullException(
          "not enough memory: bytes="
              + bytes
              + " available="
              + limit.available
              + " limit="
              + limit.file);
    }
  }

  private Limit tightest() {
    String memory = read(memoryInfo);
    long free = number(memory, "MemAvailable:");
    long swap = Math.max(0, number(memory, "SwapFree:")) * 1024;
    Limit tightest =
        new Limit(memoryInfo, free < 0 ? Long.MAX_VALUE : free * 1024 + swap + spareZfsCache());
    for (Group group : groups) {
      long available = group.available(swap);
      tightest = available < tightest.available ? new Limit(group.limit, available) : tightest;
    }
    long addresses = number(read(limits), "Max address space");
    if (addresses >= 0) {
      long available = addresses - 1024 * number(read(status), "VmSize:") - JVM_ADDRESS_SPACE;
      tightest = available < tightest.available ? new Limit(limits, available) : tightest;
    }
    return tightest;
  }

  /**
   * The bytes of ZFS's cache that can be had. ZFS gives up its cache down to a least size, but
   * Linux counts it as used.
   */
  private long spareZfsCache() {
    // Each line is a name, the number 4 for its type, and the figure.
    String figures = read(zfsCache).replaceAll(" +4 +", " ");
    return Math.max(0, number(figures, "size ") - number(figures, "c_min "));
  }

  public static IndexFullException refused(long bytes, Throwable cause) {
    IndexFullException e =
        new IndexFullException("not enough memory: the system refused bytes=" + bytes);
    e.initCause(cause);
    return e;
  }
}
