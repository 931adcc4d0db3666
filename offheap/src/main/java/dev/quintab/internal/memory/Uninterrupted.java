package dev.quintab.internal.memory;

import java.io.IOException;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/**
 * Makes calls on a thread that nobody interrupts. An interrupt would close the file channel in use,
 * and with it the writer's lock. The thread ends with the call, so none lingers in the host.
 */
public final class Uninterrupted extends Thread {
  /** A call that has a result. */
  public interface Call<T> {
    T call() throws IOException;
  }

  /** A call that has none. */
  public interface Action {
    void run() throws IOException;
  }

  private Uninterrupted(Runnable task) {
    super(null, task, "quintab-channel", 0, false);
    // A thread that the JDK starts from this one would inherit the loader, and keep it alive.
    setContextClassLoader(null);
  }

  public static void run(Action action) throws IOException {
    call(
        () -> {
          action.run();
          return action;
        });
  }

  /** Waits for the call, and keeps the caller's interrupt for later. */
  public static <T> T call(Call<T> call) throws IOException {
    if (Thread.currentThread() instanceof Uninterrupted) {
      return call.call();
    }
    CompletableFuture<T> result = new CompletableFuture<>();
    new Uninterrupted(
            () -> {
              try {
                result.complete(call.call());
              } catch (IOException | RuntimeException | Error e) {
                result.completeExceptionally(e);
              }
            })
        .start();
    try {
      return result.join();
    } catch (CompletionException e) {
      throw rethrow(Objects.requireNonNullElse(e.getCause(), e));
    }
  }

  static void startDaemon(Runnable task) {
    Thread thread = new Uninterrupted(task);
    thread.setDaemon(true);
    thread.start();
  }

  /** Throws what another thread caught, or returns it if it is checked. */
  public static IOException rethrow(Throwable failure) {
    if (failure instanceof Error error) {
      throw error;
    }
    if (failure instanceof RuntimeException runtime) {
      throw runtime;
    }
    return failure instanceof IOException io ? io : new IOException(failure);
  }
}
