import { describe, expect, test } from 'vitest';
import { limits } from '../../src/core/limits.ts';
import { settingNames } from '../../src/core/settings.ts';
import { layout } from '../../src/store/layout.ts';
import { predict, SUBSCRIPTION } from './bicep.ts';
import { triggeredBy } from './project.ts';

const topicId = `/subscriptions/${SUBSCRIPTION}/resourceGroups/lake/providers/Microsoft.EventGrid/systemTopics/topic`;
const [blobFunction] = triggeredBy('blobTrigger');
const [eventFunction] = triggeredBy('eventGridTrigger');

const operators = {
  NumberGreaterThan: (found, { value }) => found > value,
  NumberLessThanOrEquals: (found, { value }) => found <= value,
  StringBeginsWith: (found, { values }) => values.some((value) => found.startsWith(value)),
  StringNotIn: (found, { values }) => !values.includes(found),
};

function passes({ includedEventTypes, subjectBeginsWith = '', advancedFilters = [] }, event) {
  return (
    includedEventTypes.includes(event.eventType) &&
    event.subject.startsWith(subjectBeginsWith) &&
    advancedFilters.every((filter) => operators[filter.operatorType](event[filter.key], filter))
  );
}

function receiverOf({ destination, deliveryWithResourceIdentity }) {
  const { endpointUrl, resourceId, queueName } = (destination ?? deliveryWithResourceIdentity.destination).properties;
  return queueName ?? /Host\.Functions\.(\w+)&/.exec(endpointUrl)?.[1] ?? resourceId.split('/functions/')[1];
}

async function subscribe(delivery) {
  const { resources } = await predict('events', { topicId, delivery });
  /** Who gets the event. */
  const route = (path, size, api = 'PutBlob', type = 'BlobCreated') => {
    const subject = `/blobServices/default/containers/${path.replace('/', '/blobs/')}`;
    const event = { eventType: `Microsoft.Storage.${type}`, subject, 'data.contentLength': size, 'data.api': api };
    return resources
      .filter(({ properties }) => passes(properties.filter, event))
      .map(({ properties }) => receiverOf(properties));
  };
  return { resources, route };
}

const layers = {
  'by-size': await subscribe('by-size'),
  function: await subscribe('function'),
  queue: await subscribe('queue'),
};
const dropped = `${layout.incoming('p')}a.csv`;
const labels = `${layout.labels('p')}a.csv`;

describe("in the host's account", () => {
  const { route } = layers['by-size'];

  test('the blob trigger gets what fits its memory, and no blob that is still empty', () => {
    expect(blobFunction.trigger).toMatchObject({ source: 'EventGrid', connection: settingNames.connectionString });
    expect(route(dropped, 0)).toEqual([]);
    for (const size of [1, limits.blobTriggerBytes]) expect(route(dropped, size)).toEqual([blobFunction.name]);
  });

  test('the Event Grid function gets larger files, and labels', () => {
    expect(route(dropped, limits.blobTriggerBytes + 1)).toEqual([eventFunction.name]);
    for (const size of [1, 2 ** 30]) expect(route(labels, size)).toEqual([eventFunction.name]);
  });
});

describe.each([
  ['function', eventFunction.name],
  ['queue', 'dropped-files'],
])('with delivery to a %s', (delivery, receiver) => {
  const { route } = layers[delivery];

  test.each([dropped, labels])('%s is announced once it is whole, however it came', (path) => {
    for (const api of ['PutBlob', 'PutBlockList', 'CopyBlob', 'FlushWithClose'])
      expect(route(path, 9, api)).toEqual([receiver]);
    expect(route(path, 0, 'SftpCommit')).toEqual([receiver]);
    expect(route(path, undefined, 'RenameFile', 'BlobRenamed')).toEqual([receiver]);
    for (const api of ['CreateFile', 'SftpCreate']) expect(route(path, 0, api)).toEqual([]);
  });
});

test.each(Object.entries(layers))(
  'delivery %s ignores other containers, and keeps dead letters',
  (_, { route, resources }) => {
    for (const container of ['results', 'work', 'incoming-old']) expect(route(`${container}/p/a.csv`, 9)).toEqual([]);
    for (const { id, properties } of resources) {
      expect(id).toMatch(`${topicId}/eventSubscriptions/`);
      expect(properties.deadLetterWithResourceIdentity.deadLetterDestination.properties.blobContainerName).toBe(
        'dead-letters',
      );
    }
  },
);
