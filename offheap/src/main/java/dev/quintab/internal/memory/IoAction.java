package dev.quintab.internal.memory;

import java.io.IOException;

/** Work on files that has no result. */
@FunctionalInterface
public interface IoAction {
  void run() throws IOException;
}
