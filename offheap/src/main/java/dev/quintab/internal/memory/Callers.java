package dev.quintab.internal.memory;

import dev.quintab.core.memory.Memory;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/**
 * The threads that have called an index directly, and so with no {@link Pin}. Before JDK 22,
 * freeing memory under one of them would crash the JVM. A direct call cannot afford to say when it
 * ends, but it never waits while it holds an address. So a thread that is seen waiting, or has
 * ended, is in no such call.
 *
 * <p>This is a best effort: it misses virtual threads, and a thread's first call if that begins in
 * the very instant of the freeing.
 */
public final class Callers {
  /**
   * The interpreter is in native code for each load. A thread that waits there is so for longer.
   */
  private static final long NATIVE_WAIT_NANOS = TimeUnit.MILLISECONDS.toNanos(2);

  /** No thread has the id 0. */
  private long first;

  /** A bit for each other thread, by the low bits of its id. A bit lost in a race is set again. */
  private long others;

  public Callers() {}

  /** Notes the thread that makes the index, so that a program with one thread never stores here. */
  public void noteFirst() {
    first = Thread.currentThread().getId();
  }

  /** Notes the current thread. It calls nothing, so the JIT can lift it out of a caller's loop. */
  public void note() {
    if (!Memory.SEGMENTS) {
      long id = Thread.currentThread().getId();
      if (id != first && (others >>> id & 1) == 0) {
        others |= 1L << id;
      }
    }
  }

  /** Returns a test of whether each other caller has been seen at rest since this call. */
  BooleanSupplier watch() {
    Thread self = Thread.currentThread();
    long bits = others;
    if (Memory.SEGMENTS || (bits == 0 && (first == 0 || first == self.getId()))) {
      return () -> true;
    }
    List<Thread> running = new ArrayList<>();
    for (Thread thread : applicationThreads()) {
      if (!thread.equals(self) && (thread.getId() == first || (bits >>> thread.getId() & 1) != 0)) {
        running.add(thread);
      }
    }
    Map<Thread, Long> inNativeSince = new HashMap<>();
    return () -> {
      running.removeIf(
          thread ->
              thread.getState() != Thread.State.RUNNABLE
                  || waitsInNativeCode(thread, inNativeSince));
      return running.isEmpty();
    };
  }

  /**
   * A thread that waits for a socket counts as runnable. With no stack, this takes no safepoint.
   */
  private static boolean waitsInNativeCode(Thread thread, Map<Thread, Long> since) {
    try {
      ThreadInfo info = ManagementFactory.getThreadMXBean().getThreadInfo(thread.getId());
      if (info != null && info.isInNative()) {
        long now = System.nanoTime();
        return now - since.computeIfAbsent(thread, unseen -> now) > NATIVE_WAIT_NANOS;
      }
    } catch (LinkageError | SecurityException noManagement) {
      // It is taken to be running.
    }
    since.remove(thread);
    return false;
  }

  /** Lists threads with no safepoint. The JVM's own, in the root group, always look runnable. */
  private static List<Thread> applicationThreads() {
    ThreadGroup root = Thread.currentThread().getThreadGroup();
    while (root.getParent() != null) {
      root = root.getParent();
    }
    Thread[] threads = new Thread[64];
    int count;
    while ((count = root.enumerate(threads)) == threads.length) {
      threads = new Thread[4 * count];
    }
    List<Thread> found = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      if (!root.equals(threads[i].getThreadGroup())) {
        found.add(threads[i]);
      }
    }
    return found;
  }
}
