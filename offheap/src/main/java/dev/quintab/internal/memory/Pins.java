package dev.quintab.internal.memory;

import dev.quintab.core.memory.Jdk;
import dev.quintab.core.memory.Memory;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.ref.WeakReference;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Knows which threads may be using an index's memory. Freeing it under one would crash the JVM
 * before JDK 22. Later JDKs stop the access with an exception, but may also interrupt the thread.
 *
 * <p>A read stores the current <i>ticket</i> in a {@link Pin}, and only then loads the reference to
 * the memory. Whoever frees memory first withdraws that reference, then raises the ticket, and
 * waits for the pins with an earlier one. A thread that owns its pin takes it by a plain store,
 * since a fence would keep its cache misses from overlapping. The store may then wait in its
 * processor for some microseconds, so a pin that looks free is trusted only once its owner has
 * shown a later ticket, or a thousand times as long has passed. No thread is stopped. Other threads
 * take a spare pin by compare-and-set.
 *
 * <p>A direct call on a plain index cannot afford even a store. Before JDK 22 its thread is noted
 * once instead, and counts as using the memory until it is seen waiting outside the library. That
 * misses a thread's first call, if that begins in the very instant of the freeing.
 */
public final class Pins {
  /** No processor keeps a store to itself for this long, and a switch of threads flushes it. */
  static final long GRACE_NANOS = TimeUnit.MILLISECONDS.toNanos(1);

  private static final int OWNED = 64;

  /** Direct callers are noted by the low bits of their ids, and virtual threads after those. */
  private static final int CALLERS = 256;

  private static final boolean[] NO_CALLERS = new boolean[CALLERS + 1];
  private static final boolean MAY_BE_VIRTUAL = Runtime.version().feature() >= 19;
  private static final MethodHandle IS_VIRTUAL =
      Jdk.method(Thread.class, MAY_BE_VIRTUAL ? "isVirtual" : "isDaemon");
  private static final String LIBRARY = Pins.class.getPackageName().replaceFirst("[a-z]+$", "");
  private static final VarHandle PINS = MethodHandles.arrayElementVarHandle(Pin[].class);
  private static final VarHandle TICKET = Jdk.field(MethodHandles.lookup(), Pin.class, "ticket");

  private final @Nullable Pin[] pins = new Pin[OWNED];
  private final boolean[] callers = new boolean[CALLERS + 1];

  /**
   * The thread that has made a plain index, so that a program with one thread never stores here.
   */
  private long makerId;

  private WeakReference<@Nullable Thread> maker = new WeakReference<>(null);

  private volatile long ticket = 1;

  public Pins() {}

  /** Starts a read, which may lie inside another. It calls no code of the user's before its end. */
  public Pin enter() {
    Pin pin = pins[(int) Thread.currentThread().getId() & (OWNED - 1)];
    return pin != null && (pin.ticket & 1) != 0
        ? enterSlowly(Thread.currentThread())
        : enterOutermost();
  }

  /** Does the same, more quickly, for a thread that holds no pin of this index. */
  public Pin enterOutermost() {
    Thread thread = Thread.currentThread();
    Pin pin = pins[(int) thread.getId() & (OWNED - 1)];
    if (pin == null || !pin.refersTo(thread)) {
      return enterSlowly(thread);
    }
    TICKET.setOpaque(pin, ticket);
    return pin;
  }

  /** Makes a thread the owner of its pin if no live one is, or else takes a spare. */
  private Pin enterSlowly(Thread thread) {
    int slot = (int) thread.getId() & (OWNED - 1);
    Pin pin = (Pin) PINS.getVolatile(pins, slot);
    Thread owner = pin == null ? null : pin.get();
    if (pin == null || owner == null || owner.getState() == Thread.State.TERMINATED) {
      Pin own = new Pin(thread, pin == null ? new AtomicReference<>() : pin.spare);
      own.ticket = ticket;
      return PINS.compareAndSet(pins, slot, pin, own) ? own : enterSlowly(thread);
    }
    while (true) {
      Pin spare = pin.spare.get();
      if (spare == null) {
        pin.spare.compareAndSet(null, new Pin(null, new AtomicReference<>()));
      } else if (TICKET.compareAndSet(spare, spare.ticket & ~1L, ticket)) {
        return spare;
      } else {
        pin = spare;
      }
    }
  }

  /** Follows the withdrawal of some memory. Returns the last ticket whose reads may use that. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Only readers do without the monitor.
  synchronized long raiseTicket() {
    ticket += 2;
    return ticket - 2;
  }

  /**
   * Whether the reads with a ticket up to this one have ended.
   *
   * @param raised the {@code nanoTime} after the ticket was raised above it
   */
  boolean haveReadsEnded(long last, long raised) {
    boolean flushed = System.nanoTime() - raised >= GRACE_NANOS;
    for (int slot = 0; slot < OWNED; slot++) {
      for (Pin pin = (Pin) PINS.getVolatile(pins, slot); pin != null; pin = pin.spare.get()) {
        boolean visible = flushed || !isAnother(pin.get());
        long seen = (long) TICKET.getVolatile(pin);
        if (seen <= last + 1 && !(visible && (seen & 1) == 0)) {
          return false;
        }
      }
    }
    return true;
  }

  private static boolean isAnother(@Nullable Thread thread) {
    return thread != null && thread != Thread.currentThread() && thread.isAlive();
  }

  /** Notes the thread that makes a plain index as its first direct caller. */
  public void noteMaker() {
    if (!Memory.SEGMENTS) {
      makerId = Thread.currentThread().getId();
      maker = new WeakReference<>(Thread.currentThread());
    }
  }

  /** Notes a direct caller. It calls nothing, so the JIT can lift it out of the caller's loop. */
  public void noteCaller() {
    Thread thread = Thread.currentThread();
    if (!Memory.SEGMENTS && thread.getId() != makerId && !callers[callerSlot(thread)]) {
      callers[callerSlot(thread)] = true;
    }
  }

  private static int callerSlot(Thread thread) {
    try {
      boolean virtual = MAY_BE_VIRTUAL && (boolean) IS_VIRTUAL.invokeExact(thread);
      return virtual ? CALLERS : (int) thread.getId() & (CALLERS - 1);
    } catch (Throwable e) {
      throw Jdk.unchecked(e);
    }
  }

  /** Whether any other thread may have called directly. */
  private boolean hasOtherCallers() {
    return (makerId != 0 && makerId != Thread.currentThread().getId())
        || !Arrays.equals(callers, NO_CALLERS);
  }

  /**
   * Whether each other direct caller has ended or is waiting. A running loop may keep an address in
   * a register, and a direct call never waits while it has one.
   *
   * @param stopping whether to stop each running caller for its stack trace, since one that is in a
   *     native call outside the library, as for a socket, is waiting too
   */
  boolean areCallersOutside(boolean stopping) {
    if (!hasOtherCallers()) {
      return true;
    }
    ThreadGroup root = Thread.currentThread().getThreadGroup();
    while (root.getParent() != null) {
      root = root.getParent();
    }
    Thread[] threads = new Thread[2 * root.activeCount() + 1];
    int count = root.enumerate(threads);
    return !callers[CALLERS]
        && count < threads.length
        && isOutside(maker.get(), stopping)
        && Arrays.stream(threads, 0, count)
            .allMatch(thread -> !callers[callerSlot(thread)] || isOutside(thread, stopping));
  }

  private static boolean isOutside(@Nullable Thread thread, boolean stopping) {
    if (thread == null || !isAnother(thread)) {
      return true;
    }
    Thread.State state = thread.getState();
    if (state == Thread.State.WAITING || state == Thread.State.TIMED_WAITING) {
      return true;
    }
    if (!stopping) {
      return false;
    }
    // Some of the JVM's own threads run no Java code at all.
    StackTraceElement[] trace = thread.getStackTrace();
    return (trace.length == 0 || trace[0].isNativeMethod())
        && Arrays.stream(trace).noneMatch(frame -> frame.getClassName().startsWith(LIBRARY));
  }
}
