package dev.quintab.core.layout;

import dev.quintab.core.memory.Span;

/** A word of a stored header, and a value of it that means something. */
public record Watch(Span word, long value) {}
