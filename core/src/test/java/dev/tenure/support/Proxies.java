package dev.tenure.support;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.Statement;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.DataSource;

/** JDBC objects that a test can watch or steer. */
public final class Proxies {

    /** Answers a call to a proxy. */
    public interface Answer {
        Object to(Method method, Callable<Object> original) throws Exception;
    }

    private Proxies() {}

    public static <T> T of(Class<T> type, Object target, Answer answer) {
        return type.cast(Proxy.newProxyInstance(
                Proxies.class.getClassLoader(),
                new Class<?>[] {type},
                (proxy, method, arguments) -> answer.to(method, () -> {
                    try {
                        return method.invoke(method.getDeclaringClass() == Object.class ? answer : target, arguments);
                    } catch (InvocationTargetException e) {
                        throw (Exception) e.getCause();
                    }
                })));
    }

    public static DataSource dataSource(Callable<Connection> connections) {
        return of(
                DataSource.class,
                null,
                (method, original) -> method.getName().equals("getConnection") ? connections.call() : original.call());
    }

    /** Counts the statements and batches that run through a connection. */
    public static <T> T counting(Class<T> type, Object target, AtomicInteger executed) {
        return of(type, target, (method, original) -> {
            executed.addAndGet(method.getName().startsWith("execute") ? 1 : 0);
            Object result = original.call();
            return result instanceof Statement ? counting(method.getReturnType(), result, executed) : result;
        });
    }
}
