package dev.tenure.internal.hibernate.capture;

import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.BoundValue;
import jakarta.annotation.Nullable;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.Objects;
import org.hibernate.engine.jdbc.mutation.MutationExecutor;
import org.hibernate.engine.jdbc.mutation.ParameterUsage;
import org.hibernate.engine.jdbc.mutation.spi.Binding;
import org.hibernate.engine.jdbc.mutation.spi.BindingGroup;
import org.hibernate.engine.jdbc.mutation.spi.MutationExecutorService;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.sql.exec.spi.JdbcParameterBinder;
import org.hibernate.sql.model.MutationOperationGroup;
import org.hibernate.sql.model.MutationType;
import org.hibernate.sql.model.PreparableMutationOperation;
import org.hibernate.sql.model.ast.ColumnValueParameter;

/**
 * Sees forced version increments, the one write of an entity that no event reports. It wraps by proxy, because the two
 * interfaces differ between Hibernate 7 and 8.
 */
public record VersionIncrementHook(MutationExecutorService delegate) implements InvocationHandler {
    public static MutationExecutorService around(MutationExecutorService delegate) {
        return proxy(MutationExecutorService.class, new VersionIncrementHook(delegate));
    }

    public static boolean isIn(@Nullable Object service) {
        return service != null
                && Proxy.isProxyClass(service.getClass())
                && Proxy.getInvocationHandler(service) instanceof VersionIncrementHook;
    }

    @Override
    public Object invoke(Object proxy, Method method, @Nullable Object[] arguments) throws Throwable {
        if (arguments == null
                || arguments.length < 3
                || !(arguments[1] instanceof MutationOperationGroup operations)
                || !(arguments[arguments.length - 1] instanceof SharedSessionContractImplementor session)) {
            return call(delegate, method, arguments);
        }
        MutationExecutor executor = (MutationExecutor) call(delegate, method, arguments);
        WriteCapture capture = setsOnlyVersion(operations)
                ? CapturedFactory.capture(
                        session,
                        operations.getSingleOperation().getTableDetails().getTableName())
                : null;
        return capture == null
                ? executor
                : noting(
                        executor,
                        operations.getSingleOperation().getTableDetails().getTableName(),
                        capture,
                        session);
    }

    private static boolean setsOnlyVersion(MutationOperationGroup operations) {
        if (operations.getMutationType() != MutationType.UPDATE
                || operations.getNumberOfOperations() != 1
                || !(operations.getMutationTarget() instanceof EntityPersister entity)
                || !entity.isVersioned()
                || !(operations.getSingleOperation() instanceof PreparableMutationOperation update)) {
            return false;
        }
        int set = 0;
        for (JdbcParameterBinder binder : update.getParameterBinders()) {
            if (binder instanceof ColumnValueParameter parameter
                    && parameter.getUsage() == ParameterUsage.SET
                    && ++set > 1) {
                return false;
            }
        }
        return true;
    }

    private static MutationExecutor noting(
            MutationExecutor executor, String table, WriteCapture capture, SharedSessionContractImplementor session) {
        return proxy(MutationExecutor.class, (proxy, method, arguments) -> {
            BindingGroup group = method.getName().equals("execute")
                    ? executor.getJdbcValueBindings().getBindingGroup(table)
                    : null;
            TableName name = group == null ? null : capture.names().table(table).orElse(null);
            if (group == null || name == null) {
                return call(executor, method, arguments);
            }
            // Running the statement clears its bindings.
            List<Binding> where = group.getBindings().stream()
                    .filter(binding -> binding.getValueDescriptor().getUsage() == ParameterUsage.RESTRICT)
                    .toList();
            if (!WriteCapture.inTransaction(session)) {
                capture.refuseAutoCommit(session, List.of(name));
            }
            Object result = call(executor, method, arguments);
            UnitOfWork unit = capture.unit(session);
            WrittenTable.byKey(
                            name,
                            where.stream()
                                    .map(binding -> capture.names().column(binding.getColumnName()))
                                    .toList())
                    .note(
                            unit,
                            where.stream()
                                    .map(binding -> new BoundValue(
                                            binding.getValue(),
                                            binding.getValueDescriptor().getJdbcMapping(),
                                            session))
                                    .toList(),
                            WriteNotes.Write.UPDATE);
            unit.written();
            return result;
        });
    }

    private static <T> T proxy(Class<T> type, InvocationHandler handler) {
        return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
    }

    private static Object call(Object target, Method method, @Nullable Object[] arguments) throws Throwable {
        try {
            return method.invoke(target, arguments);
        } catch (InvocationTargetException e) {
            throw Objects.requireNonNullElse(e.getCause(), e);
        }
    }
}
