package dev.quintab.internal.memory;

/** Memory, a mapping or a lock that must be given back, once. */
public interface Resource {
  void free();
}
