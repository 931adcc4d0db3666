package dev.quintab;

import static net.bytebuddy.matcher.ElementMatchers.named;

import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import net.bytebuddy.asm.Advice;

/** Lets a test act in the middle of a call to the library, as another thread might. */
public final class Calls {
  private static final Map<String, Runnable> NEXT = new ConcurrentHashMap<>();
  private static final Set<String> HOOKED = new HashSet<>();

  private Calls() {}

  /** Runs an action once, when a method is next entered. */
  static synchronized void beforeNext(String type, String method, Runnable action)
      throws ClassNotFoundException {
    if (HOOKED.add(type + "." + method)) {
      Hooks.add(Class.forName(type), Advice.to(Entry.class).on(named(method)));
    }
    NEXT.put(type + "." + method, action);
  }

  /** Drops the actions that have not run. Returns whether there were none. */
  static boolean allHaveRun() {
    boolean none = NEXT.isEmpty();
    NEXT.clear();
    return none;
  }

  public static void entered(String method) {
    Runnable action = NEXT.remove(method);
    if (action != null) {
      action.run();
    }
  }

  static final class Entry {
    private Entry() {}

    @Advice.OnMethodEnter
    static void enter(@Advice.Origin("#t.#m") String method) {
      entered(method);
    }
  }
}
