package dev.quintab;

import static net.bytebuddy.matcher.ElementMatchers.named;

import dev.quintab.core.memory.Memory;
import net.bytebuddy.asm.Advice;

/** Lets a test come between two loads of wide slots. */
public final class Loads {
  public static volatile Runnable observer;
  private static boolean hooked;

  private Loads() {}

  /** Runs an action once, before the load that follows this many others. */
  static synchronized void after(int loads, Runnable action) {
    if (!hooked) {
      hooked = true;
      Hooks.add(Memory.class, Advice.to(BeforeLoad.class).on(named("getSecond")));
    }
    int[] left = {loads};
    observer =
        () -> {
          if (left[0]-- == 0) {
            observer = null;
            action.run();
          }
        };
  }

  static final class BeforeLoad {
    private BeforeLoad() {}

    @Advice.OnMethodEnter
    static void enter() {
      Runnable action = observer;
      if (action != null) {
        action.run();
      }
    }
  }
}
