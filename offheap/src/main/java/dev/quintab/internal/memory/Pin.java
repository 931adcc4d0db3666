package dev.quintab.internal.memory;

import java.lang.ref.WeakReference;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Marks one read of an index's memory. It refers to the thread that owns it, if one does. */
public final class Pin extends WeakReference<@Nullable Thread> {
  /**
   * The ticket of the last read, which is odd while that is under way. A read ends by adding 1 here
   * itself, after an acquire fence: a call could overflow the stack, and leave the pin taken.
   */
  public long ticket;

  /** Makes a pin so long that no two tickets share a cache line. */
  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private long pad1, pad2, pad3, pad4, pad5, pad6, pad7, pad8, pad9, pad10;

  /** A pin with no owner, to try if this one cannot be had. */
  final AtomicReference<@Nullable Pin> spare;

  Pin(@Nullable Thread owner, AtomicReference<@Nullable Pin> spare) {
    super(owner);
    this.spare = spare;
  }
}
