package dev.tenure.internal.hibernate.capture;

import dev.tenure.internal.schema.lock.StatementText;
import java.util.function.Supplier;
import org.hibernate.engine.jdbc.internal.JdbcServicesImpl;
import org.hibernate.sql.exec.spi.ExecutionContext;
import org.hibernate.sql.exec.spi.JdbcMutationExecutor;
import org.hibernate.sql.exec.spi.JdbcParameterBindings;
import org.hibernate.sql.exec.spi.JdbcSelect;
import org.hibernate.sql.exec.spi.JdbcSelectExecutor;
import org.hibernate.sql.results.spi.ResultsConsumer;
import org.hibernate.sql.results.spi.RowTransformer;

/** Sees bulk HQL, Criteria and native statements, which write rows that Hibernate never loads. */
public final class StatementHook extends JdbcServicesImpl {

    private static final long serialVersionUID = 1L;

    @Override
    public JdbcMutationExecutor getJdbcMutationExecutor() {
        JdbcMutationExecutor executor = super.getJdbcMutationExecutor();
        return (mutation, bindings, creator, expectation, context) -> {
            WriteCapture capture = CapturedFactory.capture(context.getSession(), mutation.getSqlString());
            if (capture == null) {
                return executor.execute(mutation, bindings, creator, expectation, context);
            }
            return new BulkWrite(capture, context.getSession(), mutation.getSqlString())
                    .run(
                            () -> executor.execute(mutation, bindings, creator, expectation, context),
                            (returning, reader) -> executor.execute(
                                    mutation,
                                    bindings,
                                    returning,
                                    expectation.andThen((count, statement) -> reader.accept(statement)),
                                    context));
        };
    }

    /** A query can write too: through RETURNING, or in the WITH clause that Hibernate uses for an entity with several tables. */
    @Override
    public JdbcSelectExecutor getJdbcSelectExecutor() {
        JdbcSelectExecutor executor = super.getJdbcSelectExecutor();
        return new JdbcSelectExecutor() {
            @Override
            public <T, R> T executeQuery(
                    JdbcSelect select,
                    JdbcParameterBindings bindings,
                    ExecutionContext context,
                    RowTransformer<R> transformer,
                    Class<R> type,
                    StatementCreator creator,
                    ResultsConsumer<T, R> consumer) {
                return executeQuery(select, bindings, context, transformer, type, -1, creator, consumer);
            }

            @Override
            public <T, R> T executeQuery(
                    JdbcSelect select,
                    JdbcParameterBindings bindings,
                    ExecutionContext context,
                    RowTransformer<R> transformer,
                    Class<R> type,
                    int estimate,
                    StatementCreator creator,
                    ResultsConsumer<T, R> consumer) {
                WriteCapture capture = StatementText.onlyReads(select.getSqlString())
                        ? null
                        : CapturedFactory.capture(context.getSession(), select.getSqlString());
                Supplier<T> query = () -> executor.executeQuery(
                        select, bindings, context, transformer, type, estimate, creator, consumer);
                return capture == null
                        ? query.get()
                        : new BulkWrite(capture, context.getSession(), select.getSqlString()).run(query, null);
            }
        };
    }
}
