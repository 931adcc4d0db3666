package dev.quintab;

import static net.bytebuddy.matcher.ElementMatchers.named;
import static net.bytebuddy.matcher.ElementMatchers.namedOneOf;

import dev.quintab.core.memory.Memory;
import net.bytebuddy.asm.Advice;

/** Lets a test stop after each store to an index's memory. */
public final class Stores {
  public static volatile Runnable observer;
  private static boolean hooked;

  private Stores() {}

  /** Runs an action after each store, on the thread that made it. Null ends that. */
  static synchronized void observe(Runnable action) {
    if (action != null && !hooked) {
      hooked = true;
      Hooks.add(
          Memory.class,
          Advice.to(AfterStore.class).on(namedOneOf("put", "putPair", "zero")),
          Advice.to(BeforePair.class).on(named("putPair")));
    }
    ThreadLocal<Boolean> inside = ThreadLocal.withInitial(() -> false);
    observer =
        action == null
            ? null
            : () -> {
              // What the action itself stores is not observed.
              if (!inside.get()) {
                inside.set(true);
                try {
                  action.run();
                } finally {
                  inside.set(false);
                }
              }
            };
  }

  static final class AfterStore {
    private AfterStore() {}

    @Advice.OnMethodExit
    static void exit() {
      Runnable action = observer;
      if (action != null) {
        action.run();
      }
    }
  }

  /** A pair's second word is stored first, and a test may stop between the two. */
  static final class BeforePair {
    private BeforePair() {}

    @Advice.OnMethodEnter
    static void enter(
        @Advice.Argument(0) Object segment,
        @Advice.Argument(1) long pair,
        @Advice.Argument(3) long second) {
      if (observer != null) {
        Memory.put(segment, pair + Long.BYTES, second);
      }
    }
  }
}
