package dev.tenure;

/** A statement of the policy language was refused, and changed nothing. */
public final class StatementException extends TenureException {
    private static final long serialVersionUID = 1L;

    private final int line;
    private final int column;

    /** With a place in the script, and the cause and fix. */
    public StatementException(int line, int column, String problem) {
        super("Line " + line + ", column " + column + ": " + problem);
        this.line = line;
        this.column = column;
    }

    /** The line of the script, from 1. */
    public int line() {
        return line;
    }

    /** The character in that line, from 1. */
    public int column() {
        return column;
    }
}
