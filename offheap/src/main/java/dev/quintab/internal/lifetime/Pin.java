package dev.quintab.internal.lifetime;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps memory from being freed under a reader. Before JDK 22 that would crash the JVM. Later JDKs
 * stop the access with an exception, but may also interrupt the reader's thread, which cannot be
 * told from an interrupt of the user's.
 *
 * <p>A pin is a word that holds 0, or the <i>ticket</i> of one read. A ticket's high half names a
 * {@link HeldResources}, and its low half counts the times that it has withdrawn memory. A reader
 * takes a free pin by compare-and-set, and only then loads the reference to the memory. Whoever
 * frees memory first withdraws that reference, and then looks for pins with an earlier ticket. Both
 * sides use volatile accesses, so at least one sees the other.
 *
 * <p>Pins belong to no thread. So nothing is kept for each thread, no thread is ever stopped, and
 * there are only as many pins as there have been reads at one time.
 */
public final class Pin {
  private static final VarHandle TICKET;

  static {
    try {
      TICKET = MethodHandles.lookup().findVarHandle(Pin.class, "ticket", long.class);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("ticket", e);
    }
  }

  /** A thread starts at the pin that its id picks, so that threads seldom share a line. */
  private static final Pin[] FIRST = Stream.generate(Pin::new).limit(256).toArray(Pin[]::new);

  /**
   * A read ends by storing 0 here itself, after an acquire fence. A call could overflow the stack,
   * and leave the pin taken for good.
   */
  public long ticket;

  /** Makes a pin so long that no two tickets share a cache line. */
  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private long pad1, pad2, pad3, pad4, pad5, pad6, pad7, pad8, pad9, pad10, pad11, pad12, pad13;

  /** The pin to try if this one is taken. */
  private final AtomicReference<@Nullable Pin> next = new AtomicReference<>();

  private Pin() {}

  /** Starts a read of one index's memory. It calls no code of the user's before its end. */
  public static Pin enter(HeldResources resources) {
    long ticket = resources.ticket();
    Pin pin = FIRST[(int) Thread.currentThread().getId() & (FIRST.length - 1)];
    return pin.take(ticket) ? pin : pin.takeLater(ticket);
  }

  private boolean take(long wanted) {
    return TICKET.compareAndSet(this, 0L, wanted);
  }

  private Pin takeLater(long wanted) {
    Pin pin = this;
    while (true) {
      Pin later = pin.next.get();
      if (later == null) {
        pin.next.compareAndSet(null, new Pin());
      } else if (later.take(wanted)) {
        return later;
      } else {
        pin = later;
      }
    }
  }

  /** Whether a read with this ticket, or with an earlier one of its index, is under way. */
  static boolean isAnyHeldUpTo(long ticket) {
    for (Pin first : FIRST) {
      for (Pin pin = first; pin != null; pin = pin.next.get()) {
        long held = (long) TICKET.getVolatile(pin);
        if ((held ^ ticket) >>> Integer.SIZE == 0 && held <= ticket) {
          return true;
        }
      }
    }
    return false;
  }
}
