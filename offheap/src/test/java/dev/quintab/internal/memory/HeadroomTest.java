package dev.quintab.internal.memory;

import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.IndexFullException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HeadroomTest {
  private static final long GIB = 1L << 30;

  @TempDir Path root;

  private void write(String file, Object text) throws IOException {
    Files.createDirectories(root.resolve(file).getParent());
    Files.writeString(root.resolve(file), text + "\n");
  }

  private void assertRoomEndsAtOneGibibyte(String limit) throws IOException {
    write("proc/meminfo", "MemTotal: 99999999 kB\nMemAvailable: 88888888 kB\nSwapFree: 0 kB");
    Headroom headroom = new Headroom(root.toString());
    headroom.require(GIB * 9 / 10);
    String message =
        assertThrows(IndexFullException.class, () -> headroom.require(GIB)).getMessage();
    assertTrue(message.endsWith(limit), message);
  }

  @Test
  void theLimitOfAParentGroupCounts() throws IOException {
    write("proc/self/cgroup", "0::/a/b");
    write("proc/self/mountinfo", "30 20 0:26 / /cg rw,nosuid shared:4 - cgroup2 cgroup2 rw");
    write("cg/a/b/memory.max", "max");
    write("cg/a/memory.max", 4 * GIB);
    write(
        "cg/a/memory.stat",
        "inactive_anon 7\nanon " + 2 * GIB + "\nfile " + GIB + "\nshmem " + GIB);
    assertRoomEndsAtOneGibibyte("/cg/a/memory.max");
  }

  @Test
  void theLimitOfAContainersVersion1GroupCounts() throws IOException {
    write("proc/self/cgroup", "5:cpu:/other\n4:memory:/docker/x/job\n0::/");
    write("proc/self/mountinfo", "31 20 0:27 /docker/x /cg/memory rw - cgroup cgroup rw,memory");
    write("cg/memory/job/memory.limit_in_bytes", 9223372036854771712L);
    write("cg/memory/memory.limit_in_bytes", 3 * GIB);
    write("cg/memory/memory.stat", "rss 1\ntotal_rss " + 2 * GIB + "\ntotal_rss_huge 5");
    assertRoomEndsAtOneGibibyte("/cg/memory/memory.limit_in_bytes");
  }

  @Test
  void theCacheOfZfsCountsAsFree() throws IOException {
    write("proc/meminfo", "MemAvailable: 1024 kB");
    write(
        "proc/spl/kstat/zfs/arcstats",
        "hdr_size   4    7\nc_min      4    " + GIB + "\nsize       4    " + 2 * GIB);
    Headroom headroom = new Headroom(root.toString());
    headroom.require(GIB * 9 / 10);
    assertThrows(IndexFullException.class, () -> headroom.require(GIB));
  }
}
