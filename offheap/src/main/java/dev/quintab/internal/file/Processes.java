package dev.quintab.internal.file;

import dev.quintab.core.hash.Mix;
import dev.quintab.internal.memory.SystemFiles;
import java.time.Instant;
import java.util.Optional;
import java.util.OptionalLong;

/** Tells a running process from any other that had or will have its id. */
final class Processes {
  /** In /proc/PID/stat, counted from the field after the command's name. */
  private static final int STATE_FIELD = 0;

  private static final int START_FIELD = 19;

  private Processes() {}

  /**
   * A number for when a process started, or nothing if it is not running. On Linux it counts from
   * the boot, so a step of the clock does not change it, and any user may read it.
   */
  static OptionalLong start(long pid) {
    String stat = SystemFiles.read("/proc/" + pid + "/stat");
    String[] fields = stat.substring(stat.lastIndexOf(')') + 1).strip().split(" ", -1);
    if (!SystemFiles.LINUX || fields.length <= START_FIELD) {
      return ProcessHandle.of(pid).isPresent()
          ? OptionalLong.of(startByClock(pid))
          : OptionalLong.empty();
    }
    if ("ZX".contains(fields[STATE_FIELD])) {
      return OptionalLong.empty();
    }
    int boot = SystemFiles.read("/proc/sys/kernel/random/boot_id").hashCode();
    return OptionalLong.of(Mix.draw(boot, Long.parseLong(fields[START_FIELD])));
  }

  /** The start as the JDK gives it. */
  private static long startByClock(long pid) {
    Optional<Instant> start = ProcessHandle.of(pid).flatMap(each -> each.info().startInstant());
    return start.map(Instant::toEpochMilli).orElse(0L);
  }
}
