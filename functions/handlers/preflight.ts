import type { APIGatewayProxyEvent, APIGatewayProxyResult } from 'aws-lambda';
import { corsHeaders } from '../http/cors.ts';

/** Answers a browser's CORS preflight. */
export async function handler(event: APIGatewayProxyEvent): Promise<APIGatewayProxyResult> {
  const headers = {
    ...corsHeaders(event),
    'Access-Control-Allow-Methods': 'GET, POST, DELETE',
    'Access-Control-Allow-Headers': 'Authorization, Content-Type, X-Tenant-ID, traceparent, tracestate',
    'Access-Control-Max-Age': '600',
    'X-Request-ID': event.requestContext.requestId,
  };
  return { statusCode: 204, headers, body: '' };
}
