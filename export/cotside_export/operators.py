"""What TensorRT 8.6 is known to accept. The CPU takes any operator that ONNX Runtime runs."""

from collections.abc import Iterable

from onnx import NodeProto, helper

from cotside_export.onnx_file import parse_graph, parts_of

# The support matrix of TensorRT 8.5's ONNX parser, and the three that its changelog adds for 8.6:
# GroupNormalization, IsInf and LayerNormalization.
TENSORRT_OPERATORS = frozenset(
    "Abs Acos Acosh Add And ArgMax ArgMin Asin Asinh Atan Atanh AveragePool BatchNormalization "
    "Cast Ceil Celu Clip Concat Constant ConstantOfShape Conv ConvTranspose Cos Cosh CumSum "
    "DepthToSpace DequantizeLinear Div Dropout Einsum Elu Equal Erf Exp Expand EyeLike Flatten "
    "Floor GRU Gather GatherElements GatherND Gemm GlobalAveragePool GlobalLpPool GlobalMaxPool "
    "Greater GreaterOrEqual GridSample GroupNormalization HardSigmoid HardSwish Identity If "
    "ImageScaler InstanceNormalization IsInf IsNaN LRN LSTM LayerNormalization LeakyRelu Less "
    "LessOrEqual Log LogSoftmax Loop LpNormalization LpPool MatMul Max MaxPool Mean "
    "MeanVarianceNormalization Min Mod Mul Neg NonMaxSuppression NonZero Not OneHot Or PRelu Pad "
    "ParametricSoftplus Pow QuantizeLinear RNN RandomNormal RandomNormalLike RandomUniform "
    "RandomUniformLike Range Reciprocal ReduceL1 ReduceL2 ReduceLogSum ReduceLogSumExp ReduceMax "
    "ReduceMean ReduceMin ReduceProd ReduceSum ReduceSumSquare Relu Reshape Resize "
    "ReverseSequence RoiAlign Round ScaledTanh Scan Scatter ScatterElements ScatterND Selu Shape "
    "Shrink Sigmoid Sign Sin Sinh Size Slice Softmax Softplus Softsign SpaceToDepth Split Sqrt "
    "Squeeze Sub Sum Tan Tanh ThresholdedRelu Tile TopK Transpose Trilu Unsqueeze Upsample Where "
    "Xor".split()
)
_NEWEST_OPSET = 17
_STANDARD = ("", "ai.onnx")


def not_for_tensorrt(graphs: Iterable[bytes]) -> tuple[str, ...]:
    found: set[str | None] = set()
    for model in map(parse_graph, graphs):
        found |= set(map(_doubt, parts_of(model, NodeProto)))
        opsets = [each.version for each in model.opset_import if each.domain in _STANDARD]
        found |= {f"opset {opset}" for opset in opsets if opset > _NEWEST_OPSET}
    return tuple(sorted(filter(None, found)))


def _doubt(node: NodeProto) -> str | None:
    name, settings = node.op_type, {a.name: helper.get_attribute_value(a) for a in node.attribute}
    if node.domain not in _STANDARD:
        return f"{node.domain}.{name}"
    if name not in TENSORRT_OPERATORS:
        return name
    restrictions = {
        "with dilation": name.endswith("Pool") and max(settings.get("dilations", [1])) > 1,
        "with indices": name == "MaxPool" and len(node.output) > 1,
        "with the batch first": bool(settings.get("layout")),
        "with an ellipsis": b"..." in settings.get("equation", b""),
        "with cubic steps": name == "Resize" and settings.get("mode") == b"cubic",
    }
    return next((f"{name} {what}" for what, holds in restrictions.items() if holds), None)
