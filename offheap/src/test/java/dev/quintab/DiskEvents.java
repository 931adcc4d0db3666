package dev.quintab;

import static net.bytebuddy.matcher.ElementMatchers.named;
import static net.bytebuddy.matcher.ElementMatchers.takesArguments;

import dev.quintab.internal.file.DiskFile;
import dev.quintab.internal.file.Folders;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.memory.Background;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import net.bytebuddy.asm.Advice;

/** Lets a test see each point of I/O, to simulate a disk that loses power or fails. */
public final class DiskEvents {
  /** Stands for the folder, in place of a file's identity. */
  public static final String FOLDER = "folder";

  public static volatile Observer observer;

  /** While this is set, background tasks wait here. */
  public static volatile Queue<Runnable> heldTasks;

  private static boolean hooked;

  /** What is about to be done. */
  public enum Kind {
    WRITE,
    TRUNCATE,
    FORCE,
    RENAME
  }

  /** Sees an operation on a range of a file before it is done, and may make it fail. */
  public interface Observer {
    void before(Kind kind, String identity, long from, long to) throws IOException;
  }

  private DiskEvents() {}

  /** While there is an observer, background tasks run at once, so that a test repeats. */
  static synchronized void observe(Observer newObserver) {
    if (newObserver != null && !hooked) {
      hooked = true;
      Hooks.add(
          DiskFile.class,
          Advice.to(BeforeWrite.class).on(named("write")),
          Advice.to(BeforeTruncate.class).on(named("truncate")),
          Advice.to(BeforeForce.class).on(named("force").and(takesArguments(1))));
      Hooks.add(Folders.class, Advice.to(BeforeFolderForce.class).on(named("force")));
      Hooks.add(StagedFile.class, Advice.to(BeforeRename.class).on(named("rename")));
      Hooks.add(Background.class, Advice.to(AtOnce.class).on(named("run")));
    }
    if (newObserver != null && observer == null) {
      // A force that was asked for earlier must not meet a failure that is meant for the test.
      CompletableFuture<Void> earlierTasks = new CompletableFuture<>();
      Background.run(() -> earlierTasks.complete(null));
      earlierTasks.join();
    }
    observer = newObserver;
  }

  public static void before(Kind kind, String identity, long from, long to) throws IOException {
    Observer current = observer;
    if (current != null) {
      current.before(kind, identity, from, to);
    }
  }

  static final class BeforeWrite {
    private BeforeWrite() {}

    @Advice.OnMethodEnter
    static void enter(
        @Advice.This DiskFile file,
        @Advice.Argument(0) long at,
        @Advice.Argument(1) ByteBuffer bytes)
        throws IOException {
      before(Kind.WRITE, file.identity(), at, at + bytes.remaining());
    }
  }

  static final class BeforeTruncate {
    private BeforeTruncate() {}

    @Advice.OnMethodEnter
    static void enter(@Advice.This DiskFile file, @Advice.Argument(0) long length)
        throws IOException {
      before(Kind.TRUNCATE, file.identity(), length, length);
    }
  }

  static final class BeforeForce {
    private BeforeForce() {}

    @Advice.OnMethodEnter
    static void enter(@Advice.This DiskFile file) throws IOException {
      before(Kind.FORCE, file.identity(), 0, Long.MAX_VALUE);
    }
  }

  static final class BeforeFolderForce {
    private BeforeFolderForce() {}

    @Advice.OnMethodEnter
    static void enter() throws IOException {
      before(Kind.FORCE, FOLDER, 0, Long.MAX_VALUE);
    }
  }

  static final class BeforeRename {
    private BeforeRename() {}

    @Advice.OnMethodEnter
    static void enter(@Advice.This StagedFile staged) throws IOException {
      before(Kind.RENAME, staged.open().disk().identity(), 0, 0);
    }
  }

  static final class AtOnce {
    private AtOnce() {}

    @Advice.OnMethodEnter(skipOn = Advice.OnNonDefaultValue.class)
    static boolean enter(@Advice.Argument(0) Runnable task) {
      Queue<Runnable> held = heldTasks;
      if (held != null) {
        return held.add(task);
      }
      boolean observed = observer != null;
      if (observed) {
        task.run();
      }
      return observed;
    }
  }
}
