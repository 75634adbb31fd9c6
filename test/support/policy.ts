import { functionIdIn, matchesWildcard } from '../../infra/local/parts/template.ts';
import { itemsOf } from './fault-proxy.ts';

/** Each DynamoDB action that the template grants, with its role and statement. */
export function dynamoGrants(template) {
  return template.all('AWS::IAM::Policy').flatMap(({ props }) =>
    props.PolicyDocument.Statement.flatMap((statement) =>
      [statement.Action]
        .flat()
        .filter((action) => statement.Effect === 'Allow' && action.startsWith('dynamodb:'))
        .map((action) => ({ role: functionIdIn(props.Roles[0]), action, statement })),
    ),
  );
}

/** IAM counts the attributes in a write's condition too. */
function attributesOf({ input }) {
  const words = `${input.UpdateExpression} ${input.ConditionExpression}`.match(/(?<![:\w])[a-z_]+(?![\w(])/g);
  return words ?? [];
}

/** Whether a grant covers a call seen on the wire: its role, action, table or index, partition keys and attributes. */
export function covers({ role, action, statement }, call, template) {
  const { id } = template.one('AWS::DynamoDB::Table');
  const table = call.input.TableName ?? Object.keys(call.input.RequestItems).join();
  const resource = `${id}.Arn${call.input.IndexName ? `/index/${call.input.IndexName}` : ''}`;
  const prefixes = statement.Condition?.['ForAllValues:StringLike']['dynamodb:LeadingKeys'] ?? ['*'];
  const attributes = statement.Condition?.['ForAllValues:StringEquals']?.['dynamodb:Attributes'];
  return (
    (!attributes || attributesOf(call).every((name) => attributes.includes(name))) &&
    role === call.role &&
    action === `dynamodb:${call.operation}` &&
    table === template.ref(id) &&
    [statement.Resource].flat().includes(resource) &&
    itemsOf(call).every(({ pk }) => prefixes.some((prefix) => matchesWildcard(prefix, pk.S)))
  );
}
