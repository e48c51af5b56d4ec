package dev.tenure.cli.internal.keys;

import dev.tenure.cli.internal.Main;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.Collections;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

/** Runs the command line, and dies on the spot at a given step: just before or just after a commit to a key store. Master keys change between those. */
final class DyingCommand {
    private final AtomicInteger stepsLeft;

    private DyingCommand(int steps) {
        stepsLeft = new AtomicInteger(steps);
    }

    /** Takes the step, and then the command. */
    public static void main(String[] arguments) throws SQLException {
        DyingCommand process = new DyingCommand(Integer.parseInt(arguments[0]));
        for (Driver driver : Collections.list(DriverManager.getDrivers())) {
            DriverManager.deregisterDriver(driver);
            DriverManager.registerDriver(process.watching(Driver.class, driver, new AtomicBoolean()));
        }
        Main.main(Arrays.copyOfRange(arguments, 1, arguments.length));
    }

    private <T> T watching(Class<T> type, Object target, AtomicBoolean writing) {
        return type.cast(Proxy.newProxyInstance(
                getClass().getClassLoader(), new Class<?>[] {type}, (proxy, method, arguments) -> {
                    String sql = method.getName().equals("execute") && arguments != null ? arguments[0].toString() : "";
                    if (sql.startsWith("begin")) {
                        writing.set(sql.contains("immediate") || sql.contains("advisory"));
                    }
                    boolean commits = sql.equals("commit") && writing.get();
                    stepIf(commits);
                    Object result;
                    try {
                        result = method.invoke(target, arguments);
                    } catch (InvocationTargetException e) {
                        throw e.getCause();
                    }
                    stepIf(commits);
                    Class<?> returned = method.getReturnType();
                    return result != null && (returned == Connection.class || returned == Statement.class)
                            ? watching(returned, result, type == Driver.class ? new AtomicBoolean() : writing)
                            : result;
                }));
    }

    private void stepIf(boolean counts) {
        if (counts && stepsLeft.decrementAndGet() == 0) {
            Runtime.getRuntime().halt(DyingProcess.KILLED);
        }
    }
}
